# The set-up of Suzuki and Yu: an IMU at the ankle, sampled at 1.6 kHz. Here each leg has one, on a
# board that sends our frame. Train with `--recipe suzuki`.
format_version: 1

devices:
  left_imu: {protocol: frame, port: /dev/gait/left_imu, baud: 921600}
  right_imu: {protocol: frame, port: /dev/gait/right_imu, baud: 921600}

streams:
  left_ankle:
    device: left_imu
    id: 3
    rate_hz: 1600
    # From int16 counts, at ±16 g and ±2000 °/s, to m/s² and rad/s.
    scale: &counts [0.0047884, 0.0047884, 0.0047884, 0.00106526, 0.00106526, 0.00106526]
  right_ankle: {device: right_imu, id: 4, rate_hz: 1600, scale: *counts}

# With no model, the IMUs tell the mode.
mode: {method: kinematic}
