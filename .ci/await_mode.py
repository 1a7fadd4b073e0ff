"""Succeeds once a mode_classifier with no model says so."""

import sys

import rclpy
from rclpy.wait_for_message import wait_for_message

from gait_intent_ros.msg import LocomotionMode, Reason

rclpy.init()
node = rclpy.create_node("await_mode")
received, message = wait_for_message(LocomotionMode, node, "locomotion_mode", time_to_wait=40)
print(message)
sys.exit(not (received and message.reason == Reason.NO_MODEL))
