"""Streams, sample blocks, clocks, causal filters and body frames."""
