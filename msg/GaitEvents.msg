# Both legs' latest gait events, on `gait_events`. Sent on each change, and kept for late joiners.

std_msgs/Header header  # stamp: the sample that brought the change
uint8 source            # a constant of Source
LegEvents left
LegEvents right
