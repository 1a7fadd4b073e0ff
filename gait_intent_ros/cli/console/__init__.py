"""Keys and a redrawn screen."""
