"""An IMU on a foot, ankle, shank or thigh."""
