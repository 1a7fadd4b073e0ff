"""A plain subscriber in a process of its own. It prints what it heard once its input closes."""

import json
import sys
import threading
import time
from functools import partial
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor

from gait_intent_ros import msg, topics

_TYPES = (msg.GaitPhase, msg.LocomotionMode, msg.PerturbationAlarm)


def main() -> None:
    arrivals_ns: dict[str, dict[str, int]] = {topic: {} for topic in topics.OUTPUTS}
    losses: dict[str, int] = {}
    events = 0

    def on_output(log: dict[str, int], message: Any) -> None:
        nonlocal events
        if isinstance(message, msg.PerturbationAlarm):
            # Only a new alarm is timed, and no repeat.
            before, events = events, message.left.event_count + message.right.event_count
            if events == before:
                return
        log.setdefault(message.header.frame_id, time.monotonic_ns())

    def on_report(report: DiagnosticArray) -> None:
        for status in report.status:
            counts = (int(pair.value) for pair in status.values if pair.key in ("lost", "skipped"))
            losses[status.name] = sum(counts)

    rclpy.init(args=[])
    node = rclpy.create_node("subscriber")
    for topic, kind in zip(topics.OUTPUTS, _TYPES, strict=True):
        node.create_subscription(kind, topic, partial(on_output, arrivals_ns[topic]), 100)
    node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, on_report, 100)
    wanted = [*topics.OUTPUTS, *sys.argv[1:]]
    while not all(map(node.count_publishers, wanted)):
        time.sleep(0.1)
    print("ready", flush=True)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    reader = threading.Thread(target=sys.stdin.read)
    reader.start()
    while reader.is_alive():
        executor.spin_once(timeout_sec=0.5)
    print(json.dumps({"arrivals_ns": arrivals_ns, "losses": losses}))


if __name__ == "__main__":
    main()
