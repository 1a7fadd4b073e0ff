"""`gait-intent run`: the launch files' graph, for installs without `ros2 launch`."""

import argparse
import signal
from pathlib import Path

from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.runtime.graph import checked_namespace, plan_graph
from gait_intent_ros.nodes.runtime.supervisor import Supervisor
from gait_intent_ros.terminal import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--rig", type=Path, help="the hardware; with --replay, only its settings")
    parser.add_argument("--model", type=Path, help="without one, the mode stays unknown")
    parser.add_argument("--replay", type=Path, metavar="RECORDING", help="play it, then exit")
    parser.add_argument("--loop", action="store_true", help="start the replay again at its end")
    parser.add_argument("--namespace", default="", help="for all nodes and topics")
    parser.add_argument("--params-file", type=Path, help="a ROS parameter file for the nodes")
    parser.add_argument(
        "--use-sim-time", action="store_true", help="follow /clock, which a replay then publishes"
    )
    parser.add_argument(
        "--one-process", action="store_true", help="all nodes in one process, to save memory"
    )


def run(arguments: argparse.Namespace) -> int:
    if not (arguments.rig or arguments.replay):
        raise InputError("There is nothing to run on. Give --rig RIG or --replay RECORDING.")
    if arguments.loop and not arguments.replay:
        raise InputError("--loop repeats a replay. Give --replay RECORDING too.")
    namespace = checked_namespace(arguments.namespace)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt_once)
    try:
        graph = plan_graph(
            arguments.rig, arguments.model, arguments.replay, arguments.use_sim_time, arguments.loop
        )
        # With a middleware that is refused, importing rclpy may end the process unexplained.
        graph.reach()
        from gait_intent_ros.nodes.runtime.admission import admitted

        with admitted(graph, namespace, arguments.params_file) as graph:
            nodes, reach = graph.nodes, graph.reach()
            print(f"Starting {', '.join(node.name for node in nodes)}.", flush=True)
            print(printable(reach.account), flush=True)
            with Supervisor(
                nodes, namespace, reach.environment, arguments.one_process
            ) as supervisor:
                return supervisor.wait()
    except KeyboardInterrupt:
        return 0


def _interrupt_once(*_: object) -> None:
    """A second signal must not cut short the stopping of the nodes."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt
