"""Scaling, reductions and classifiers, each with its recipe."""
