"""Fits the shipped network of the alarm to real strides, into which a simulator puts events."""
