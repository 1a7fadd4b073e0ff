"""A pressure insole, of one cell or a thousand."""
