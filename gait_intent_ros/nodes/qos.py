"""Queue depths. All topics are reliable and volatile: a latched message would be a stale one."""

# A second or more of blocks, so that a short stall of a node loses nothing.
SENSOR_DEPTH = 256
OUTPUT_DEPTH = 32
