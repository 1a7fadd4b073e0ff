"""The body of both launch files. Only they import it, since it needs `launch_ros`."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from gait_intent_ros.nodes.runtime.graph import checked_namespace, plan_graph
from gait_intent_ros.nodes.runtime.supervisor import RESTART_DELAY_S
from launch import Action, LaunchContext, LaunchDescription

_FLAG = ["true", "false", "True", "False"]


def flag_argument(name: str, default: bool, description: str) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(
        name, default_value=str(default).lower(), choices=_FLAG, description=description
    )


def describe(*own_arguments: DeclareLaunchArgument) -> LaunchDescription:
    shared = {
        "model": "A model file. Without one the mode is unknown; phase and alarm still work.",
        "namespace": "Put all nodes and topics in this namespace.",
        "params_file": "A ROS parameter file, given to every node last.",
    }
    arguments = [
        *own_arguments,
        *(DeclareLaunchArgument(n, default_value="", description=t) for n, t in shared.items()),
        flag_argument("use_sim_time", False, "Follow /clock. A replay then keeps its own times."),
    ]
    names = [argument.name for argument in arguments]
    return LaunchDescription([*arguments, OpaqueFunction(function=_start, args=[names])])


def _start(context: LaunchContext, names: list[str]) -> list[Action]:
    # Only our own arguments: an including launch file may have others of the same names.
    given = {name: context.launch_configurations[name] for name in names}

    def path(name: str) -> Path | None:
        return Path(given[name]).expanduser() if given.get(name) else None

    def flag(name: str) -> bool:
        return given.get(name, "").lower() == "true"

    namespace = checked_namespace(given["namespace"])
    graph = plan_graph(
        path("rig"), path("model"), path("bag"), flag("use_sim_time"), flag("loop"), flag("play")
    )
    return [
        Node(
            package="gait_intent_ros",
            executable=node.executable,
            name=node.name,
            namespace=namespace or None,
            parameters=[
                {key: ParameterValue(v, value_type=type(v)) for key, v in node.parameters.items()},
                *filter(None, [path("params_file")]),
            ],
            additional_env=graph.environment,
            output="screen",
            respawn=not node.ends_graph,
            respawn_delay=RESTART_DELAY_S,
            on_exit=Shutdown() if node.ends_graph else None,
        )
        for node in graph.nodes
    ]
