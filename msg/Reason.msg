# Values of the `reason` field: why a state is UNKNOWN. Treat a value not listed here as a fault.

uint8 NONE = 0                # the state is known
uint8 WARMING_UP = 1          # too few samples or strides so far
uint8 STALE_INPUT = 2         # samples are absent or late, or their clock jumped
uint8 SENSOR_FAULT = 3        # a sensor is dead, stuck, not worn, or gives NaN
uint8 LOW_CONFIDENCE = 4      # the evidence is too weak to name a state
uint8 NO_MODEL = 5            # this output needs a trained model
uint8 NO_SENSOR = 6           # the rig has no sensor that can support this output
uint8 UNFAMILIAR_INPUT = 7    # the input is unlike the training data
uint8 PUBLISHER_SILENT = 8    # set by a subscriber's own watchdog: no message in time
uint8 SOURCE_REFUSED = 9      # set by a subscriber: the message's source is not one that it accepts
uint8 CLOCK_OFFSET = 10       # set by a subscriber: messages arrive, but its clock is not the publisher's
uint8 UNSUITABLE_SENSOR = 11  # the sensor's rate, units or site can never support this output
