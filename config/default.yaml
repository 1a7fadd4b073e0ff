# The default recipe: modes from any mix of sensors, and the trip level of the slip detector.
# To change it, copy this file and pass the copy to `gait-intent train --recipe`.
format_version: 1
mode:
  hop_ms: 40                 # a decision this often
  features:
    - kind: history
      sensors: [insole, imu]
      bins_ms: [40, 80, 140, 220, 320, 440, 580, 740, 920]   # a mean between each two ages
      windows_ms: [400, 1200, 2400]                          # statistics over each
    - kind: history
      sensors: [emg]
      bins_ms: [60, 140, 240, 360, 500]
      windows_ms: [250, 600, 1200]
  committee:
    members: 4
    hidden_units: [96, 48]
    effort: 1                # scales the length of training
    lead_ms: 120             # teach each change of mode this early
  smoothing: true
  rejection: true
slip:
  method: sliding
  false_alarms_per_min: 0.1  # the most that the training recordings may raise
