"""What a 100 Hz loop reads if it spins once a cycle: through the client, and from a plain queue."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import rclpy
from rclpy.node import Node

from benchmarks.comparison import Comparison
from gait_intent_ros import msg, topics
from gait_intent_ros.client import GaitIntentClient
from gait_intent_ros.nodes.runtime.network import enter_private_domain
from gait_intent_ros.nodes.runtime.spinning import ros_context
from gait_intent_ros.recordings.writing import write_recording
from gait_intent_ros.signals.block import NS_PER_MS, stamp_ns
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, simulate

_CYCLE_S = 0.01
_MEASURED_S = 20
_START_LIMIT_S = 60
_MAX_AGE_MS = 35
_MAX_UNKNOWN_PERCENT = 5


def measure(data: Path | None = None) -> list[Comparison]:
    enter_private_domain()
    with tempfile.TemporaryDirectory() as folder, ros_context():
        recording, name = _recording(data, Path(folder))
        client = partial(GaitIntentClient, sources=[msg.Source.REPLAY])
        (age_ms, unknown), (plain_ms, _) = (
            _watch(recording, f"bench_{number}", reader)
            for number, reader in enumerate((client, _plain_subscriber))
        )
    figure = f"100 Hz loop on {name}: "
    age = figure + "median age of a leg's phase"
    return [
        Comparison(age, age_ms, plain_ms, "ms", "a plain subscriber", None),
        Comparison(age, age_ms, _MAX_AGE_MS, "ms", "limit", 1.0),
        Comparison(figure + "alarm unknown", unknown, _MAX_UNKNOWN_PERCENT, "%", "limit", 1.0),
    ]


def _recording(data: Path | None, folder: Path) -> tuple[Path, str]:
    if data and (walks := sorted((data / "imu_stroke").glob("*/*.csv*"))):
        return walks[0], "imu_stroke"
    imus = [spec for spec in DEMO_STREAMS if spec.kind == "imu"]
    walk = simulate([Activity("level_walk", 2 * _MEASURED_S)], imus)
    write_recording(walk, folder / "walk.csv")
    return folder / "walk.csv", "a simulated walk"


def _plain_subscriber(node: Node) -> SimpleNamespace:
    latest = SimpleNamespace(
        phase=msg.GaitPhase(), mode=msg.LocomotionMode(), alarm=msg.PerturbationAlarm()
    )
    for topic, (name, message) in zip(topics.OUTPUTS, vars(latest).items(), strict=True):
        node.create_subscription(type(message), topic, partial(setattr, latest, name), 10)
    return latest


def _watch(recording: Path, namespace: str, reader: Callable[[Node], Any]) -> tuple[float, float]:
    """The median age in ms, and the percent of reads with an alarm unknown, once both are known."""
    words = ["run", "--replay", str(recording), "--loop", "--namespace", namespace]
    command = ["timeout", "200", sys.executable, "-m", "gait_intent_ros", *words]
    with ExitStack() as stack:
        graph = stack.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL))
        stack.callback(graph.terminate)
        node = rclpy.create_node("controller", namespace=namespace)
        stack.callback(node.destroy_node)
        gait = reader(node)
        ages_ns: list[int] = []
        unknown: list[bool] = []
        end_s = time.monotonic() + _START_LIMIT_S
        while time.monotonic() < end_s:
            rclpy.spin_once(node, timeout_sec=0)
            phase, alarm, now_ns = gait.phase, gait.alarm, time.time_ns()
            is_unknown = msg.LegAlarm.UNKNOWN in (alarm.left.state, alarm.right.state)
            if not (unknown or is_unknown):
                end_s = time.monotonic() + _MEASURED_S
            if unknown or not is_unknown:
                unknown.append(is_unknown)
                ages_ns += [now_ns - stamp_ns(leg.stamp) for leg in (phase.left, phase.right)]
            time.sleep(_CYCLE_S)
    if not unknown:
        raise RuntimeError("The alarm never became known.")
    return statistics.median(ages_ns) / NS_PER_MS, 100 * statistics.fmean(unknown)
