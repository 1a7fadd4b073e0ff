"""Rates, repeats and slices of time."""
