"""Fits the shipped likelihood of the leg's filter to real strides, varied by a simulator."""
