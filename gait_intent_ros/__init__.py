"""Gait phase, locomotion mode and perturbation alarm from wearable sensors."""
