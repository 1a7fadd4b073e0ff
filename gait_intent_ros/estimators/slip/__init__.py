"""Slip alarms from one IMU a leg: the sliding rule, or a trained network."""
