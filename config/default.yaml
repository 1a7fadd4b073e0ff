# The default recipe: modes from any mix of sensors, and the threshold of the slip detector.
# To change it, copy this file and pass the copy to `gait-intent train --recipe`.
format_version: 1
mode:
  hop_ms: 40                 # a decision this often
  features:
    # Each takes a mean between each two ages in bins_ms, and statistics over each of windows_ms.
    - kind: insole_load      # of each cell's load, by the running calibration
      bins_ms: [20, 40, 80, 120, 180, 250, 330, 420, 520, 640, 780, 940, 1150]
      windows_ms: [250, 700, 2000]
    - kind: history          # of raw channels; with imu, it learns the legs' mountings too
      sensors: [pelvis]
    - kind: joint_angle      # of each joint's angle, at any zero
    - kind: leg_motion       # of each IMU's motion in the leg's frame
    - kind: muscle_balance   # of sEMG against its recent level, cleared of hum and pulses
      bins_ms: [40, 100, 180, 280, 400, 550]
      windows_ms: [250, 600, 1200]
  committee:
    members: 4
    hidden_units: [96, 48]
    effort: 1                # scales the length of training
    lead_ms: 80              # teach each change of mode this early
  smoothing: true
  rejection: true
slip:
  method: sliding            # tunes the built-in detector of slips and trips to your recordings
  false_alarms_per_min: 0.1  # the most that the training recordings may raise
