# Values of the `contact` field. It is not a bool, so that "unknown" cannot read as "in the air".

uint8 UNKNOWN = 0
uint8 ON_GROUND = 1
uint8 IN_AIR = 2
