# Locomotion modes from insoles, as published by Peng, Cao, Liu and Pan (2013).
# To change it, copy this file and pass the copy to `gait-intent train --recipe`.
format_version: 1
mode:
  hop_ms: 200                # a decision this often
  features:
    - kind: statistics       # mean, deviation, maximum, minimum, deviation of the differences
      sensors: [insole]      # also imu, emg
      windows_ms: [200]      # [300, 1000] sees a whole stride, and is far more accurate
      low_pass_hz: 10
  predictor:
    scaling: standard        # or min_max
    reduction:               # leave this key out for none
      kind: kpca             # or pca, which takes only variance_share
      kernel: polynomial     # or gaussian, sigmoid
      offset: 1
      degree: 4
      variance_share: 0.95
    classifier:
      kind: svm              # or rvm, which has no cost; or network
      kernel: gaussian
      scheme: one_against_one
      # Every combination of the lists is tried on held-out people, trials or blocks of time.
      cost: [1, 8, 64, 512]
      gamma: [0.125, 0.5, 2, 8, 32]   # for inputs of unit total variance
    folds: 3
  # The paper publishes each vote as it comes.
  smoothing: false
  rejection: false


# The paper's comparison: `gait-intent evaluate --cross-validate trial --recipe peng --variants`.
variants:
  no reduction: {mode: {predictor: {reduction: null}}}
  pca: {mode: {predictor: {reduction: {kind: pca}}}}
  gaussian kpca: {mode: {predictor: {reduction: {kernel: gaussian, gamma: [0.03, 0.25, 2]}}}}
  sigmoid kpca: {mode: {predictor: {reduction: {kernel: sigmoid}}}}
