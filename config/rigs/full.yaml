# Every kind of sensor, on home-made boards that send our frame:
# two insoles on one radio, an IMU at each ankle, and eight muscles.
format_version: 1

devices:
  insoles: {protocol: frame, port: /dev/gait/insoles, baud: 115200}
  left_imu: {protocol: frame, port: /dev/gait/left_imu, baud: 921600}
  right_imu: {protocol: frame, port: /dev/gait/right_imu, baud: 921600}
  muscles: {protocol: frame, port: /dev/gait/muscles, baud: 921600}

streams:
  left_insole:
    device: insoles
    id: 1
    rate_hz: 100
    channels: [heel_inner, heel_outer, arch, ball_outer, ball_middle, ball_inner, toe]
  right_insole:
    device: insoles
    id: 2
    rate_hz: 100
    channels: [heel_inner, heel_outer, arch, ball_outer, ball_middle, ball_inner, toe]
  left_ankle: {device: left_imu, id: 3, rate_hz: 1600}
  right_ankle: {device: right_imu, id: 4, rate_hz: 1600}
  emg:
    device: muscles
    id: 5
    rate_hz: 2000
    channels:
      - rectus_femoris
      - vastus_lateralis
      - vastus_medialis
      - biceps_femoris
      - semitendinosus
      - tibialis_anterior
      - gastrocnemius
      - soleus

# With no model, the IMUs tell the mode.
mode: {method: kinematic}
