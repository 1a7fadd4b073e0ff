"""Fitting a mode model."""
