"""`gait-intent run`: starts the graph, and keeps it up. The launch files run it too."""

import argparse
import os
import signal
import time
from dataclasses import replace
from pathlib import Path

from gait_intent_ros.cli.options import add_namespace, namespace_of
from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.runtime.graph import plan_graph
from gait_intent_ros.nodes.runtime.network import Reach
from gait_intent_ros.nodes.runtime.supervisor import Supervisor
from gait_intent_ros.terminal import printable

_POLL_INTERVAL_S = 0.05


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--rig", type=Path, help="the hardware; with --replay, only its settings")
    parser.add_argument("--model", type=Path, help="without one, IMUs or joints give the mode")
    parser.add_argument("--replay", type=Path, metavar="RECORDING", help="play it, then exit")
    parser.add_argument("--loop", action="store_true", help="start the replay again at its end")
    parser.add_argument("--stay", action="store_true", help="keep the nodes up after the replay")
    parser.add_argument("--no-player", action="store_true", help="leave it to ros2 bag play")
    add_namespace(parser)
    parser.add_argument("--params-file", type=Path, help="a ROS parameter file for the nodes")
    parser.add_argument(
        "--use-sim-time", action="store_true", help="follow /clock, which a replay then publishes"
    )
    parser.add_argument(
        "--one-process", action="store_true", help="all nodes in one process, to save memory"
    )
    parser.add_argument("--ros-args", nargs=argparse.REMAINDER, default=[], help="for every node")


def run(arguments: argparse.Namespace) -> int:
    if not (arguments.rig or arguments.replay):
        raise InputError("There is nothing to run on. Give --rig RIG or --replay RECORDING.")
    if arguments.loop and not arguments.replay:
        raise InputError("--loop repeats a replay. Give --replay RECORDING too.")
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt_once)
    try:
        return _run(arguments, namespace_of(arguments), ["--ros-args", *arguments.ros_args])
    except KeyboardInterrupt:
        return 0


def _run(arguments: argparse.Namespace, namespace: str, ros_arguments: list[str]) -> int:
    graph = plan_graph(
        arguments.rig,
        arguments.model,
        arguments.replay,
        arguments.use_sim_time,
        arguments.loop,
        play=not arguments.no_player,
    )
    users, reach = Reach(dict(os.environ)), graph.reach()
    # With a middleware that is refused, importing rclpy may end the process unexplained.
    from gait_intent_ros.nodes.runtime.claim import Admission
    from gait_intent_ros.nodes.runtime.params_file import with_params_file
    from gait_intent_ros.nodes.runtime.spinning import ros_context

    with ros_context(reach):
        if arguments.params_file:
            graph = with_params_file(graph, arguments.params_file, namespace)
        admission = Admission(graph.source, namespace, ros_arguments)
        # The parameter file may have named another rig or source.
        users.enter()
        reach, names = graph.reach(), [node.name for node in graph.nodes]
        print(printable(f"Starting {', '.join(names)}.\n{reach.account}"), flush=True)
        nodes = [replace(node, ros_arguments=tuple(arguments.ros_args)) for node in graph.nodes]
        with Supervisor(nodes, namespace, reach.environment, arguments.one_process) as supervisor:
            while (code := supervisor.poll()) is None or (arguments.stay and not code):
                admission.review(supervisor.started)
                time.sleep(_POLL_INTERVAL_S)
            return code


def _interrupt_once(*_: object) -> None:
    """A second signal must not cut short the stopping of the nodes."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt
