"""Planning, starting and spinning the graph."""
