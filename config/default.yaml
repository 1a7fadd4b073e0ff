# The default recipe: modes from any mix of sensors, and the threshold of the slip detector.
# To change it, copy this file and pass the copy to `gait-intent train --recipe`.
format_version: 1
mode:
  hop_ms: 40                 # a decision this often
  features:
    - kind: history
      sensors: [insole, pelvis]  # with imu, it reads the raw axes too, and so learns the mounting
      # A mean between each two ages, and statistics over each window.
      bins_ms: [20, 40, 80, 120, 180, 250, 330, 420, 520, 640, 780, 940, 1150]
      windows_ms: [250, 700, 2000]
    - kind: joint_angle
    - kind: leg_motion       # the same, of each IMU's motion in the leg's frame
      bins_ms: [20, 40, 80, 120, 180, 250, 330, 420, 520, 640, 780, 940, 1150]
      windows_ms: [250, 700, 2000]
    - kind: muscle_activity  # the same, of sEMG cleared of drift and hum
      bins_ms: [60, 140, 240, 360, 500]
      windows_ms: [250, 600, 1200]
  committee:
    members: 4
    hidden_units: [96, 48]
    effort: 1                # scales the length of training
    lead_ms: 80              # teach each change of mode this early
  smoothing: true
  rejection: true
slip:
  method: sliding            # tunes the built-in slip and trip detectors to your recordings
  false_alarms_per_min: 0.1  # the most that the training recordings may raise
