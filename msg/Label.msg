# What is true from this instant, on `labels`, for training and scoring.

std_msgs/Header header  # stamp: when it starts to hold; zero means "when it is received"
string name             # "mode", "event", "left_contact" or "right_contact"

# mode: its name. event: "left_slip" or "right_slip". contact: "1" on the ground, "0" in the air.
# Empty means unlabelled. An empty event declares that every slip of the recording is marked.
string value
