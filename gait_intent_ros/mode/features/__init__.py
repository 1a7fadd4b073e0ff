"""Windows of signals to feature vectors."""
