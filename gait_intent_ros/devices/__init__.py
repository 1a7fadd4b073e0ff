"""Bytes from hardware to sample blocks, and emulators that send such bytes."""
