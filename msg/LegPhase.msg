# One leg's place in its stride.

uint8 UNKNOWN = 0          # see `reason`; the leg may be bearing load
uint8 HEEL_STRIKE = 1
uint8 EARLY_FOOT_FLAT = 2
uint8 LATE_FOOT_FLAT = 3
uint8 HEEL_OFF = 4
uint8 SWING = 5
uint8 STANCE = 6           # on the ground, with no finer phase known

builtin_interfaces/Time stamp  # this leg's newest sample; if stale, its last sample plus the timeout
uint8 phase                    # one of the constants above
uint8 reason                   # a constant of Reason; NONE unless the phase is UNKNOWN
uint8 contact                  # a constant of Contact
float32 percent                # of the stride, 0 at heel strike, below 100; NaN if unknown
float32 stride_duration        # s, of recent strides; NaN if unknown
uint32 stride_count            # heel strikes since the node started
