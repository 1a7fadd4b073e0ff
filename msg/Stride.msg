# One finished stride, from a heel strike to that leg's next. Sent once, on `strides`.

std_msgs/Header header         # stamp: the newest sample read when the stride was measured
uint8 source                   # a constant of Source
string side                    # "left" or "right"
builtin_interfaces/Time start  # its first heel strike
float32 duration               # s
float32 stance_duration        # s; this and the following are NaN if unknown
float32 length                 # m, over the ground or the belt
float32 speed                  # m/s
float32 slope                  # rad, uphill positive
