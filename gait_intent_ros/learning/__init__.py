"""Fitted maps as plain arrays. They know nothing of gait."""
