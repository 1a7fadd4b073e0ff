# Two insoles that run firmware/insole, each on its own USB cable.
format_version: 1

devices:
  left_board: {protocol: frame, port: /dev/gait/left_insole}
  right_board: {protocol: frame, port: /dev/gait/right_insole}

streams:
  left_insole:
    device: left_board
    id: 1
    rate_hz: 100
    channels: &cells [heel_inner, heel_outer, arch, ball_outer, ball_middle, ball_inner, toe]
  right_insole: {device: right_board, id: 2, rate_hz: 100, channels: *cells}
