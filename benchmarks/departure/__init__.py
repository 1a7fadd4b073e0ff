"""Fits the shipped network of the departure detector."""
