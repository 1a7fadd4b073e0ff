"""The commands that run beside sensors or a graph."""
