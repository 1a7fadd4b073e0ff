# The set-up of Peng, Cao, Liu and Pan (2013): seven cells a foot at 25 Hz, both on one ZigBee radio.
# The cells are the paper's, put in order from heel to toe. Train with `--recipe peng`.
format_version: 1

devices:
  radio: {protocol: frame, port: /dev/gait/radio, baud: 115200}

streams:
  left_insole:
    device: radio
    id: 1
    rate_hz: 25
    channels: &cells
      - heel
      - lateral_border
      - posterior_metatarsal
      - little_ball
      - anterior_metatarsal
      - great_ball
      - great_toe
  right_insole: {device: radio, id: 2, rate_hz: 25, channels: *cells}
