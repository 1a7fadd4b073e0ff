# Suzuki and Yu: slips from the acceleration at the ankle, now and at five earlier instants, through
# an 18-20-3 network whose outputs are stance, swing and slip.
format_version: 1

slip:
  method: network  # or sliding, which tunes the default detector
  inputs: 18       # fewer prunes the inputs whose weights change least; the paper tries 15 and 11
  network:
    hidden_units: 20
    activation: tanh
    epochs: 60


# The paper's comparison: `gait-intent evaluate --cross-validate person --recipe suzuki --variants`.
variants:
  15 inputs: {slip: {inputs: 15}}
  11 inputs: {slip: {inputs: 11}}
