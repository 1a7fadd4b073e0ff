"""Each stride's timing, length and slope, and the mode that they tell."""
