"""File formats. Each gives a table of named columns, and knows nothing of streams."""
