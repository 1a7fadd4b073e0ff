"""Queue depths. Samples and states are reliable and volatile: a latched one would be stale."""

# A second or more of blocks, so that a short stall of a node loses nothing.
SENSOR_DEPTH = 256
OUTPUT_DEPTH = 32
