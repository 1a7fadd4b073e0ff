"""A controller's view of the soak: when each output was known, by the client."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from gait_intent_ros import msg, topics
from gait_intent_ros.client import GaitIntentClient
from gait_intent_ros.nodes.runtime.spinning import ros_context
from gait_intent_ros.signals.block import stamp_ns
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.states import Reason

OUTPUTS = ("mode", *(f"{side} {job}" for job in ("phase", "alarm") for side in SIDES))


class Observer:
    def __init__(self, node: Node) -> None:
        self._changes: dict[str, list[tuple[float, bool]]] = {n: [(0, False)] for n in OUTPUTS}
        self._reasons = dict.fromkeys(OUTPUTS, Reason.PUBLISHER_SILENT)
        self._onsets_ns: set[int] = set()
        self._namespace = node.get_namespace()
        # When each stream was last called faulty on /diagnostics.
        self.blamed_s: dict[str, float] = {}
        node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._note_diagnostics, 32)
        GaitIntentClient(
            node,
            on_phase=partial(self._note_legs, "phase"),
            on_mode=partial(self._note, "mode"),
            on_alarm=partial(self._note_legs, "alarm"),
            sources=[msg.Source.SIMULATED],
        )

    @property
    def alarms(self) -> int:
        return len(self._onsets_ns - {0})

    def unknown_after_s(self, output: str, start_s: float) -> float:
        """How long after `start_s` the output first turned unknown; infinite if it has not."""
        changes = list(self._changes[output])
        if not [known for time_s, known in changes if time_s <= start_s][-1]:
            return 0.0
        return next((t - start_s for t, known in changes if t > start_s and not known), math.inf)

    def wait_until_known(self, timeout_s: float) -> float:
        """Gives the time at which the last of the outputs became known."""
        deadline_s = time.monotonic() + timeout_s
        while True:
            latest = {name: changes[-1] for name, changes in self._changes.items()}
            unknown = [f"{n} ({self._reasons[n].name})" for n in latest if not latest[n][1]]
            if not unknown:
                return max(time_s for time_s, _ in latest.values())
            if time.monotonic() > deadline_s:
                raise TimeoutError(f"Still unknown after {timeout_s} s: {', '.join(unknown)}.")
            time.sleep(0.01)

    def _note_diagnostics(self, report: DiagnosticArray) -> None:
        for status in report.status:
            if status.level == DiagnosticStatus.ERROR and status.name.startswith(self._namespace):
                self.blamed_s[status.hardware_id] = time.monotonic()

    def _note_legs(self, job: str, message: Any) -> None:
        for side in SIDES:
            leg = getattr(message, side)
            self._note(f"{side} {job}", leg)
            if job == "alarm":
                self._onsets_ns.add(stamp_ns(leg.onset))

    def _note(self, output: str, state: Any) -> None:
        self._reasons[output] = Reason(state.reason)
        known = state.reason == msg.Reason.NONE
        if known != self._changes[output][-1][1]:
            self._changes[output].append((time.monotonic(), known))


@contextmanager
def observing(namespace: str) -> Iterator[Observer]:
    with ros_context():
        node = rclpy.create_node("observer", namespace=f"/{namespace}")
        observer, executor = Observer(node), SingleThreadedExecutor()
        executor.add_node(node)
        over = threading.Event()

        def spin() -> None:
            while not over.is_set():
                executor.spin_once()

        thread = threading.Thread(target=spin)
        thread.start()
        try:
            yield observer
        finally:
            over.set()
            thread.join()
            node.destroy_node()
