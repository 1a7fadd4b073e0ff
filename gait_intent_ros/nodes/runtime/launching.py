"""The body of both launch files, which start `gait-intent run`. It needs `launch_ros`."""

from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.utilities import prefix_namespace

from gait_intent_ros.errors import InputError
from launch import Action, LaunchContext, LaunchDescription

_FLAG = ["true", "false", "True", "False"]
_PATHS = {"rig": "--rig", "model": "--model", "bag": "--replay", "params_file": "--params-file"}
_SWITCHES = {
    ("use_sim_time", "true"): "--use-sim-time",
    ("loop", "true"): "--loop",
    ("play", "false"): "--no-player",
    ("shutdown_at_end", "false"): "--stay",
}


def flag_argument(name: str, default: bool, description: str) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(
        name, default_value=str(default).lower(), choices=_FLAG, description=description
    )


def describe(*own_arguments: DeclareLaunchArgument) -> LaunchDescription:
    shared = {
        "model": "A model file, for the mode. Phase and alarm work without one.",
        "namespace": "Put all nodes and topics in this namespace.",
        "params_file": "A ROS parameter file, whose values win over these arguments.",
    }
    arguments = [
        *own_arguments,
        *(DeclareLaunchArgument(n, default_value="", description=t) for n, t in shared.items()),
        flag_argument("use_sim_time", False, "Follow /clock. A replay then keeps its own times."),
    ]
    start = OpaqueFunction(function=_start, args=[[argument.name for argument in arguments]])
    # The group's scope keeps our defaults from a launch file that includes this one.
    return LaunchDescription([GroupAction([*arguments, start])])


def _start(context: LaunchContext, names: list[str]) -> list[Action]:
    # Only our own arguments: an including launch file may have others of the same names.
    scope = context.launch_configurations
    given = {name: scope[name] for name in names if scope[name]}
    namespace = prefix_namespace(scope.get("ros_namespace"), given.get("namespace")) or ""
    words = ["run", f"--namespace={namespace}"]
    for name, value in given.items():
        if name in _PATHS:
            words.append(f"{_PATHS[name]}={Path(value).expanduser()}")
        elif switch := _SWITCHES.get((name, value.lower())):
            words.append(switch)
    # launch_ros adds the remappings and parameters in scope, which `run` hands to each node.
    where = {"package": "gait_intent_ros", "executable": "gait-intent", "namespace": "/"}
    return [Node(**where, arguments=words, output="screen", on_exit=_on_exit)]


def _on_exit(event: Any, context: LaunchContext) -> list[Action]:
    """A refusal or a replay's end is that of the launch. After a kill, the user's nodes go on."""
    if context.is_shutdown or event.returncode not in (0, 1):
        return []
    if event.returncode:
        raise InputError("The gait graph cannot run, for the reason above.")
    return [Shutdown(reason="the replay has ended")]
