# The set-up of Gao, Xu and Wang (2018): one insole of eight cells, and their method for the phase.
# The board here prints a line for each sample: a counter, then the cells from heel to toe.
format_version: 1

devices:
  board: {protocol: lines, port: /dev/gait/right_insole, baud: 115200, first_column: counter}

streams:
  right_insole:
    device: board
    rate_hz: 100
    channels: [cell_1, cell_2, cell_3, cell_4, cell_5, cell_6, cell_7, cell_8]

phase: {method: gao}
