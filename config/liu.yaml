# Locomotion modes from sEMG, as published by Liu, Yang, Liu and Song (2017).
# To change it, copy this file and pass the copy to `gait-intent train --recipe`.
format_version: 1
mode:
  hop_ms: 32                 # the paper's 64 samples, at 2 kHz
  features:
    - kind: wavelet_packet   # time_domain is the other set for sEMG
      windows_samples: [256]
      wavelet: db2
      levels: 4              # 16 bands
      energies: normalised   # log keeps the amplitude, and is far more accurate
  predictor:
    scaling: min_max         # or standard
    # Every combination of the lists is tried on held-out people, trials or blocks of time.
    # gamma is 1 / (2 width²), for inputs of unit total variance. The paper tries 21 widths for each
    # kernel; those left out here are so narrow or so wide that the kernel no longer changes.
    reduction:               # leave this key out for none
      kind: kpca             # or pca, which takes only variance_share
      kernel: gaussian       # or polynomial, sigmoid
      gamma: [0.008, 0.03, 0.125, 0.5, 2]
      variance_share: 0.90
    classifier:
      kind: rvm              # or svm, network
      kernel: gaussian       # or sigmoid, linear, polynomial
      gamma: [0.03, 0.125, 0.5, 2, 8]
      scheme: tree           # or one_against_one, one_against_rest, dag
    folds: 3
  # The paper publishes each decision as it comes.
  smoothing: false
  rejection: false


# The paper's comparison: `gait-intent evaluate --cross-validate trial --recipe liu --variants`.
variants:
  no reduction: {mode: {predictor: {reduction: null}}}
  pca: {mode: {predictor: {reduction: {kind: pca, variance_share: 0.90}}}}
  svm: {mode: {predictor: {classifier: {kind: svm, gamma: [0.125, 0.5, 2, 8], cost: [1, 8, 64]}}}}
  network: {mode: {predictor: {classifier: {kind: network}}}}
  linear rvm: {mode: {predictor: {classifier: {kernel: linear, gamma: 1}}}}
  polynomial rvm: {mode: {predictor: {classifier: {kernel: polynomial, gamma: 1}}}}
  sigmoid rvm: {mode: {predictor: {classifier: {kernel: sigmoid, gamma: 1}}}}
  one against one: {mode: {predictor: {classifier: {scheme: one_against_one}}}}
  one against rest: {mode: {predictor: {classifier: {scheme: one_against_rest}}}}
  dag: {mode: {predictor: {classifier: {scheme: dag}}}}
