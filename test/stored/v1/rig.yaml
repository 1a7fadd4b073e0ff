format_version: 1
source: simulated
devices:
  radio: {protocol: frame, port: /dev/gait/radio, baud: 57600, least_interval_ms: 5}
  board: {protocol: lines, port: /dev/gait/board, first_column: micros, publish_imu: true}
  muscles: {protocol: trigno, port: "tcp://127.0.0.1:50043", command_port: 50140}
streams:
  right_insole:
    device: radio
    id: 2
    rate_hz: 50
    channels: [heel, arch, ball, toe]
    cell_positions: [[0, 0], [1, 8], [-1, 16], [0, 22]]
  right_ankle:
    device: board
    rate_hz: 100
    columns: [4, 5, 6, 1, 2, 3]
    scale: 0.01
  emg: {device: muscles, rate_hz: 500, channels: [tibialis_anterior, soleus]}
phase: {method: gao}
slip: {sensitivity: 0.6}
table:
  time_column: Stamp
  time_unit: ms
  labels:
    mode: {column: Activity, words: {walking: level_walk}}
