"""The perturbation alarm: slips and trips."""
