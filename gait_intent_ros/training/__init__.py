"""Fitting, search and recipes."""
