format_version: 1
slip:
  inputs: lagged_acceleration
