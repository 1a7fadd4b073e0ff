"""Fits a model's slip part."""
