"""Slip and trip alarms from one IMU a leg: three default detectors, or a trained network."""
