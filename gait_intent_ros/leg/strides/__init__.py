"""Each stride's timing, length and slope."""
