"""`gait-intent monitor`: the sensors and the three outputs, live in the terminal."""

import argparse
import math
import time
from collections.abc import Callable, Mapping

from gait_intent_ros.cli.console.screen import REDRAW_INTERVAL_S, Screen
from gait_intent_ros.cli.live.monitor_view import headline, render
from gait_intent_ros.cli.options import add_namespace, namespace_of, seconds
from gait_intent_ros.nodes.runtime.spinning import ros_context, spin
from gait_intent_ros.nodes.tools.monitor import MonitorNode


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_namespace(parser)
    parser.add_argument("--use-sim-time", action="store_true", help="judge ages by /clock")
    parser.add_argument(
        "--duration", type=seconds, default=math.inf, metavar="S", help="stop after these seconds"
    )


def run(arguments: argparse.Namespace) -> int:
    namespace = namespace_of(arguments)
    with ros_context():
        clock = ["--ros-args", "-p", f"use_sim_time:={arguments.use_sim_time}"]
        node = MonitorNode(namespace=namespace, cli_args=clock)
        end_s = time.monotonic() + arguments.duration
        watch(node, until=lambda: time.monotonic() >= end_s)
    return 0


def watch(
    node: MonitorNode, until: Callable[[], bool], extra: Callable[[], Mapping[str, str]] = dict
) -> bool:
    """Spin the node and show its view, with the rows of `extra`. False if a signal ended it."""
    with Screen() as screen:

        def draw() -> None:
            snapshot = node.snapshot()
            screen.show(render(snapshot, screen.width, extra()), headline(snapshot))

        node.create_steady_timer(REDRAW_INTERVAL_S, draw)
        return spin(node, until=lambda: screen.gone or until())
