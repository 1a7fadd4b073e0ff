# Both legs' perturbation alarm. Sent on each change, and at 50 Hz or more.

std_msgs/Header header  # stamp: the newer of the two legs' stamps; zero before any sample
uint8 source            # a constant of Source
LegAlarm left
LegAlarm right
