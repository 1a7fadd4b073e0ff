# Values of the `source` field: where the samples behind a message came from.
# A controller that moves a person must act on LIVE alone.

uint8 UNKNOWN = 0    # not set
uint8 LIVE = 1       # sensors on a wearer, now
uint8 REPLAY = 2     # a recording
uint8 SIMULATED = 3  # a simulator or an emulated device
