"""Reading and writing recordings and states as tables."""
