# The usual baseline: linear discriminant analysis on the default features.
# To change it, copy this file and pass the copy to `gait-intent train --recipe`.
format_version: 1
mode:
  hop_ms: 100                # a decision this often
  predictor:
    classifier:
      kind: lda
      shrinkage: 0.1         # 0 to 1; a list is searched
