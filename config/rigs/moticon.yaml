# Moticon OpenGo insoles with their IMUs, from the desktop program's UDP output.
format_version: 1

devices:
  # If that program runs on another computer, name this one's network address here.
  opengo: {protocol: moticon, port: "udp://127.0.0.1:8888"}

streams:
  left_insole:
    device: opengo
    rate_hz: 100
    channels: &cells
      [cell_1, cell_2, cell_3, cell_4, cell_5, cell_6, cell_7, cell_8,
       cell_9, cell_10, cell_11, cell_12, cell_13, cell_14, cell_15, cell_16]
  right_insole: {device: opengo, rate_hz: 100, channels: *cells}
  left_foot: {device: opengo, rate_hz: 100}
  right_foot: {device: opengo, rate_hz: 100}

# With no model, the IMUs tell the mode.
mode: {method: kinematic}
