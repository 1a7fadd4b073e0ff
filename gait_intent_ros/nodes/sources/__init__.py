"""Nodes that publish samples."""
