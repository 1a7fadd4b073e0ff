# One leg's perturbation alarm.

uint8 UNKNOWN = 0  # a slip or trip would not be seen; see `reason`
uint8 CLEAR = 1    # watching, and no slip or trip
uint8 SLIP = 2     # held long enough for a slow controller to see it
uint8 TRIP = 3     # held likewise; a slip overrides it

builtin_interfaces/Time stamp  # this leg's newest sample; if stale, its last sample plus the timeout
uint8 state                    # one of the constants above
uint8 reason                   # a constant of Reason; NONE unless the state is UNKNOWN
float32 score                  # the evidence, scaled so that the alarm is raised at 1; NaN if unknown
builtin_interfaces/Time onset  # when the latest alarm was raised; zero if there has been none
uint32 event_count             # alarms since the node started
