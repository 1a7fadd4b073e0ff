"""Windows of samples to vectors of numbers."""
