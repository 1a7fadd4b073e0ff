# The demo's rig: two insoles on one radio, an Xsens and a WitMotion IMU, and four muscles.
format_version: 1

devices:
  insoles: {protocol: frame, port: /dev/gait/insoles}
  left_imu: {protocol: xsens, port: /dev/gait/left_imu, baud: 230400}
  right_imu: {protocol: witmotion, port: /dev/gait/right_imu}
  muscles: {protocol: frame, port: /dev/gait/muscles, baud: 921600}

streams:
  left_insole:
    device: insoles
    id: 1
    rate_hz: 100
    channels: [heel, rear_arch, arch, meta_5, meta_3, meta_1, toe]
  right_insole:
    device: insoles
    id: 2
    rate_hz: 100
    channels: [heel, rear_arch, arch, meta_5, meta_3, meta_1, toe]
  left_ankle: {device: left_imu, rate_hz: 200}
  right_ankle: {device: right_imu, rate_hz: 200}
  emg:
    device: muscles
    id: 3
    rate_hz: 1000
    channels: [tibialis_anterior, gastrocnemius, rectus_femoris, biceps_femoris]
