"""The three outputs together, and the model and recipe that they share."""
