"""Fits a model's mode part."""
