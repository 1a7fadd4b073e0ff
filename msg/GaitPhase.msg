# Both legs' gait phase. Sent on each change, with each block of input, and at 50 Hz or more.

std_msgs/Header header  # stamp: the newer of the two legs' stamps; zero before any sample
uint8 source            # a constant of Source
LegPhase left
LegPhase right
