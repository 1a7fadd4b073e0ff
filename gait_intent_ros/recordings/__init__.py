"""Files to sample blocks, and back."""
