"""Nodes that publish states."""
