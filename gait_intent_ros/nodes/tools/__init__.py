"""Nodes behind `check`, `monitor` and `record`."""
