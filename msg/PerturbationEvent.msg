# One slip or trip. Sent once, on `perturbation_events`, as its alarm is raised.

uint8 SLIP = 2  # values of `kind`, as in LegAlarm
uint8 TRIP = 3

int8 FORWARD = 1  # values of `direction`: the way in which the foot's speed changed
int8 BACKWARD = -1

std_msgs/Header header  # stamp: when the alarm was raised; equals that leg's `onset` in LegAlarm
uint8 source            # a constant of Source
string side             # "left" or "right"
uint8 kind
int8 direction          # 0 if the detector cannot tell
float32 size            # m/s: the foot's unexpected change of speed up to the alarm; NaN if unknown
uint32 event_count      # as in that leg's LegAlarm
