"""A synthetic wearer. It proves plumbing, never accuracy."""
