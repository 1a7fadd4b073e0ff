"""The gait-intent command."""
