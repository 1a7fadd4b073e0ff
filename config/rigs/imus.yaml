# Three ways to bring in a commercial IMU. Keep those that you have.
format_version: 1

devices:
  witmotion: {protocol: witmotion, port: /dev/gait/left_imu, baud: 115200, configure: true}
  xsens: {protocol: xsens, port: /dev/gait/right_imu, baud: 115200, configure: true}
  topics: {protocol: ros_imu}

streams:
  left_ankle: {device: witmotion, rate_hz: 200}
  right_ankle: {device: xsens, rate_hz: 200}
  right_thigh: {device: topics, topic: /imu/data_raw, rate_hz: 100}
