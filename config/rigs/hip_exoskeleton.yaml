# A hip exoskeleton under ros2_control: its encoders, its pelvis IMU, and its torques.
format_version: 1

devices:
  robot: {protocol: ros_joints}
  trunk: {protocol: ros_imu}

streams:
  # Flexion must be positive. The zero does not matter.
  left_hip: {device: robot, topic: /joint_states, joint: l_hip, rate_hz: 100}
  right_hip: {device: robot, topic: /joint_states, joint: r_hip, scale: -1, rate_hz: 100}
  pelvis: {device: trunk, topic: /imu_sensor_broadcaster/imu, rate_hz: 100}
  # It is recorded beside the rest, and nothing is estimated from it.
  aux_torque:
    {device: robot, topic: /joint_states, joint: [l_hip, r_hip], field: effort,
     channels: [left, right], rate_hz: 100}
