"""`gait-intent view`: the page in the browser."""
