"""When a subscriber stops trusting an output. The client and the scoring of a bag share these."""

SILENCE_S = 0.075
# The publishers judge their input more tightly. These catch what is delayed after it has left them.
MAX_LEG_AGE_S = 0.15
MAX_MODE_AGE_S = 0.4
