"""Drivers and estimators for a rig: ros2 launch gait_intent_ros hardware.launch.py rig:=RIG"""

from launch.actions import DeclareLaunchArgument

from gait_intent_ros.nodes.runtime.launching import describe
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return describe(DeclareLaunchArgument("rig", description="The rig file."))
