"""Slip alarms from one IMU a leg, with or without a trained network."""
