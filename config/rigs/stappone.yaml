# A column map, for the CSV that one stappone sole exports:
#   gait-intent predict export.csv --rig config/rigs/stappone.yaml --out states
# The export states no units, no side and no cell positions. The units and the order of the cells
# were worked out from one recording of walking, and the side is a guess: check them on your own.
format_version: 1
mode: {method: kinematic}
table:
  time_column: timestamp
  time_unit: ms
  streams:
    left_insole:
      where: {sole_id: 1, corrupt: 0}
      columns: [  # from heel to toe
        pressure_11, pressure_08, pressure_10, pressure_07, pressure_03, pressure_09,
        pressure_12, pressure_06, pressure_01, pressure_02, pressure_04, pressure_05,
      ]
    left_foot:
      where: {sole_id: 1, corrupt: 0}
      columns: [accel_x, accel_y, accel_z, gyro_x, gyro_y, gyro_z]
      acc_unit: 0.001  # mm/s²
      gyro_unit: 0.000001  # µrad/s
      scale: [1, 1, 1, -1, -1, -1]  # the gyro turns against the accelerometer
