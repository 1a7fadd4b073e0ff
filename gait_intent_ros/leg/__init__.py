"""One model of the leg: clean, calibrate and judge each sensor, beside all the others."""
