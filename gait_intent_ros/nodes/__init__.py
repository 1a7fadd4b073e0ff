"""Thin ROS 2 nodes round the estimators and drivers."""
