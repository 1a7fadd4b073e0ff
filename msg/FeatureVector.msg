# The features of one instant, from feature_windower to mode_classifier. The model sets their layout.
# Between vectors, one with no values and no reason only shows that the windower lives.

std_msgs/Header header  # stamp: the newest sample used; if stale, the last sample plus the timeout
uint8 source            # a constant of Source
uint8 reason            # a constant of Reason: why there are no values
uint64 index_in_run     # 0 after a gap in the input, then counting up; a jump reveals lost vectors
float32[] values
