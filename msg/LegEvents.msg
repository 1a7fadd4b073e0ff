# One leg's latest gait events.

builtin_interfaces/Time heel_strike  # zero if there has been none since the phase was last unknown
builtin_interfaces/Time toe_off      # likewise
float32 stance_fraction              # of recent strides, 0 to 1; NaN if unknown
