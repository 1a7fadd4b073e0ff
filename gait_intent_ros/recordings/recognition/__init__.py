"""What the columns of an unknown table hold, as far as names and values show it."""
