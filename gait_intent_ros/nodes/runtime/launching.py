"""The body of both launch files. Only they import it, since it needs `launch_ros`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
    TimerAction,
)
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.utilities import prefix_namespace

from gait_intent_ros import topics
from gait_intent_ros.nodes.runtime.admission import admitted
from gait_intent_ros.nodes.runtime.graph import checked_namespace, plan_graph
from gait_intent_ros.nodes.runtime.restarts import Backoff, Snapshot
from gait_intent_ros.nodes.runtime.supervisor import NodeSpec
from launch import Action, LaunchContext, LaunchDescription

_FLAG = ["true", "false", "True", "False"]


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
    given = {name: scope[name] for name in names}

    def path(name: str) -> Path | None:
        return Path(given[name]).expanduser() if given.get(name) else None

    def flag(name: str) -> bool:
        return given.get(name, "").lower() == "true"

    namespace = checked_namespace(given["namespace"]) or None
    full_namespace = prefix_namespace(scope.get("ros_namespace"), namespace) or ""
    moved = any(old.rpartition("/")[2] in topics.OUTPUTS for old, _ in scope.get("ros_remaps", ()))
    graph = plan_graph(
        path("rig"), path("model"), path("bag"), flag("use_sim_time"), flag("loop"), flag("play")
    )
    held = ExitStack()
    graph = held.enter_context(admitted(graph, full_namespace, path("params_file"), not moved))
    snapshot = Snapshot()
    held.callback(snapshot.close)
    reach = graph.reach()
    surroundings = (dict(scope), reach.environment, full_namespace, snapshot)
    return [
        LogInfo(msg=reach.account),
        RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: held.close())),
        *(_Kept(node, *surroundings, flag("shutdown_at_end")).started() for node in graph.nodes),
    ]


class _Kept:
    """A node that is restarted as `run` does it. launch's own respawn has one fixed delay."""

    def __init__(
        self,
        node: NodeSpec,
        scope: dict[str, Any],
        environment: dict[str, str],
        namespace: str,
        snapshot: Snapshot,
        shutdown_at_end: bool,
    ) -> None:
        self._node, self._scope, self._environment = node, scope, environment
        self._namespace, self._snapshot = f"/{namespace.strip('/')}", snapshot
        self._shutdown_at_end = shutdown_at_end
        self._parameters = snapshot.pinned(node.parameters)
        self._backoff = Backoff()

    def started(self) -> Action:
        return GroupAction([OpaqueFunction(function=self._in_first_scope)])

    def _in_first_scope(self, context: LaunchContext) -> list[Action]:
        """A restart comes when the including file's remappings and parameters are out of scope."""
        context.launch_configurations.clear()
        context.launch_configurations.update(self._scope)
        parameters = {k: ParameterValue(v, value_type=type(v)) for k, v in self._parameters.items()}
        node = Node(
            package="gait_intent_ros",
            executable=self._node.executable,
            name=self._node.name,
            namespace=self._namespace,
            parameters=[parameters],
            env=self._environment,
            output="screen",
            on_exit=self._on_exit,
        )
        return [] if context.is_shutdown else [node]

    def _on_exit(self, event: Any, context: LaunchContext) -> list[Action]:
        if context.is_shutdown:
            return []
        if self._node.ends_graph:
            return [Shutdown(reason="the replay has ended")] if self._shutdown_at_end else []
        delay_s = self._backoff.next_delay_s()
        notice = self._snapshot.restart_notice(
            self._node.name, event.returncode, delay_s, self._node.parameters
        )
        return [LogInfo(msg=notice), TimerAction(period=delay_s, actions=[self.started()])]
