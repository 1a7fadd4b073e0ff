"""Fitted maps, held as plain arrays."""
