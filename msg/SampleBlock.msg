# Consecutive samples of one sensor, on `sensors/STREAM`.
# IMU: m/s^2 with gravity and rad/s, in the sensor's own axes. Insole cells and sEMG: any unit.

std_msgs/Header header  # stamp: the first sample; frame_id: the stream's name, such as "left_insole"
uint8 source            # a constant of Source
float64 rate            # Hz, nominal
uint64 first_index      # running number of the first sample; a jump reveals lost samples
string[] channels       # the name of each column of `values`
float32[] values        # sample after sample, each with one value for each channel; NaN if invalid
uint32[] offsets        # ns from the stamp to each sample; if empty, samples are 1 / rate apart
