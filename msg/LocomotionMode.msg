# What the wearer is doing. Sent on each change, and at 50 Hz or more.

uint8 UNKNOWN = 0  # see `reason`
uint8 STAND = 1
uint8 LEVEL_WALK = 2
uint8 STAIR_ASCENT = 3
uint8 STAIR_DESCENT = 4
uint8 RAMP_ASCENT = 5
uint8 RAMP_DESCENT = 6
uint8 SIT = 7
uint8 SIT_TO_STAND = 8
uint8 STAND_TO_SIT = 9
uint8 RUN = 10
uint8 CUSTOM = 255  # a mode of the user's own; see `name`

std_msgs/Header header   # stamp: the newest sample used; if stale, the last sample plus the timeout
uint8 source             # a constant of Source
uint8 mode               # one of the constants above
uint8 reason             # a constant of Reason; NONE unless the mode is UNKNOWN
string name              # the mode's label, such as "level_walk", "sit" or "unknown"
float32 confidence       # probability of this mode, 0 to 1; 0 if UNKNOWN
string[] class_names     # every mode that the model knows
float32[] probabilities  # one for each of `class_names`, summing to 1; empty if there is no estimate
