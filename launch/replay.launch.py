"""The estimators on a recording: ros2 launch gait_intent_ros replay.launch.py bag:=RECORDING"""

from launch.actions import DeclareLaunchArgument

from gait_intent_ros.nodes.runtime.launching import describe, flag_argument
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return describe(
        DeclareLaunchArgument("bag", description="A bag, or any other recording."),
        DeclareLaunchArgument("rig", default_value="", description="A rig file, for its settings."),
        flag_argument("loop", False, "Start again at the end."),
        flag_argument("play", True, "Set false to play the bag yourself, with ros2 bag play."),
        flag_argument("shutdown_at_end", True, "Set false to let all other nodes live on."),
    )
