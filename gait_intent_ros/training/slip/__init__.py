"""Fitting a perturbation detector."""
