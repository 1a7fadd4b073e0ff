"""Gathers the outputs, the insoles' loads and the nodes' health, for a person to look at."""

import time
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.qos import qos_profile_sensor_data

from gait_intent_ros import msg, topics
from gait_intent_ros.client import GaitIntentClient
from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.base import GaitNode
from gait_intent_ros.nodes.conversions import block_from_message
from gait_intent_ros.nodes.sensor_feed import published_streams
from gait_intent_ros.signals.block import Source
from gait_intent_ros.signals.streams import kind_of
from gait_intent_ros.topics import OUTPUT_DEPTH

_DISCOVERY_INTERVAL_S = 0.5
# Longer than a controller's, so that a hiccup of the viewer is not blamed on a publisher.
_SILENT_AFTER_S = 0.25
# Diagnostics come once a second.
_HEALTH_SILENT_AFTER_S = 2.5


class Health(NamedTuple):
    """What was last said of a sensor or a node."""

    problem: str | None = None
    rate_hz: str | None = None
    lost: str | None = None


_SILENT = Health("unknown: its node is silent")


@dataclass(frozen=True)
class Snapshot:
    """`loads`: each insole's cells, from 0 to 1 over the range seen so far; None if silent.

    `strides` holds each leg's latest.
    """

    now_ns: int
    phase: msg.GaitPhase
    mode: msg.LocomotionMode
    alarm: msg.PerturbationAlarm
    loads: dict[str, tuple[float, ...] | None] = field(default_factory=dict)
    health: dict[str, Health] = field(default_factory=dict)
    strides: dict[str, msg.Stride] = field(default_factory=dict)


class _Insole:
    """Cells come in any unit and with any offset, so each is shown above its own least reading."""

    def __init__(self) -> None:
        self._heard_s = -np.inf
        self._min = self._latest = np.empty(0, np.float32)
        self._span = 0.0

    def push(self, cells: np.ndarray) -> None:
        if not np.isfinite(cells).all():
            return
        if len(cells) != len(self._min):
            self._min, self._span = cells, 0.0
        self._min = np.minimum(self._min, cells)
        self._latest = cells - self._min
        self._span = max(self._span, float(self._latest.max()))
        self._heard_s = time.monotonic()

    def loads(self) -> tuple[float, ...] | None:
        if time.monotonic() - self._heard_s > _SILENT_AFTER_S:
            return None
        return tuple((self._latest / (self._span or 1)).tolist())


class MonitorNode(GaitNode):
    """It only listens, and takes data of any source. Fast sensors are left to their drivers to
    report on, since taking their every message would cost as much as estimating from them."""

    def __init__(self, **options: Any) -> None:
        super().__init__("monitor", **options)
        self._gait = GaitIntentClient(self, sources=list(Source), timeout_s=_SILENT_AFTER_S)
        self._insoles: dict[str, _Insole] = {}
        # By node: when it last reported, and what it said of itself and of each stream.
        self._reports: dict[str, tuple[float, dict[str, Health]]] = {}
        self._strides: dict[str, msg.Stride] = {}
        self.create_subscription(msg.Stride, topics.STRIDES, self._on_stride, OUTPUT_DEPTH)
        self.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._on_report, OUTPUT_DEPTH)
        self.create_steady_timer(_DISCOVERY_INTERVAL_S, self._find_insoles)

    def snapshot(self) -> Snapshot:
        return Snapshot(
            self.get_clock().now().nanoseconds,
            self._gait.phase,
            self._gait.mode,
            self._gait.alarm,
            {name: insole.loads() for name, insole in sorted(self._insoles.items())},
            self._health(),
            dict(self._strides),
        )

    def _health(self) -> dict[str, Health]:
        """A driver may find a stream sound that an estimator finds dead, so a problem wins."""
        oldest_s = time.monotonic() - _HEALTH_SILENT_AFTER_S
        merged: dict[str, Health] = {}
        for heard_s, statuses in self._reports.values():
            for name, status in statuses.items():
                if name not in merged or merged[name].problem is None:
                    merged[name] = status if heard_s > oldest_s else _SILENT
        return dict(sorted(merged.items()))

    def _on_stride(self, message: msg.Stride) -> None:
        self._strides[message.side] = message

    def _find_insoles(self) -> None:
        for name in published_streams(self):
            if kind_of(name) == "insole" and name not in self._insoles:
                self._insoles[name] = _Insole()
                self.create_subscription(
                    msg.SampleBlock,
                    topics.sensor_topic(name),
                    partial(self._on_block, name),
                    qos_profile_sensor_data,
                )

    def _on_block(self, name: str, message: msg.SampleBlock) -> None:
        try:
            self._insoles[name].push(block_from_message(message, name).values[-1])
        except InputError as error:
            self.warn_throttled(str(error))

    def _on_report(self, report: DiagnosticArray) -> None:
        """All namespaces share the topic. Our statuses are named /NAMESPACE/NODE[: STREAM]."""
        heard: dict[str, dict[str, Health]] = {}
        for status in report.status:
            node, _, stream = status.name.partition(": ")
            namespace, slash, name = node.rpartition("/")
            if slash and namespace == self.get_namespace().rstrip("/"):
                values = {pair.key: pair.value for pair in status.values}
                problem = None if status.level == DiagnosticStatus.OK else status.message
                problem = problem and problem.removeprefix(f"{stream} ")
                health = Health(problem, values.get("rate_hz"), values.get("lost"))
                heard.setdefault(name, {})[stream or name] = health
        self._reports.update((name, (time.monotonic(), said)) for name, said in heard.items())
