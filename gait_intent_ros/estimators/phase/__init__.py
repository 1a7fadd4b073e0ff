"""Gait phase from an insole or an IMU, with no training."""
