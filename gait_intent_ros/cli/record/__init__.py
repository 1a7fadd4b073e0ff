"""`gait-intent record`."""
