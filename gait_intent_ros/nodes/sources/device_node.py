"""What the nodes that bring in a device share: its streams' topics, and its health."""

import time
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from gait_intent_ros import topics
from gait_intent_ros.devices.feed import DriverBlock
from gait_intent_ros.devices.health import DeviceStatus, StreamStatus
from gait_intent_ros.devices.wiring import taps_of
from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.base import GaitNode
from gait_intent_ros.nodes.sources.outlet import Outlet
from gait_intent_ros.signals.block import Source
from gait_intent_ros.storage.rig_file import load_rig
from gait_intent_ros.terminal import printable
from gait_intent_ros.topics import OUTPUT_DEPTH

REVIEW_S = 0.25

_DIAGNOSTICS_S = 1.0
_REPEAT_WARNING_S = 10.0


class DeviceNode(GaitNode):
    def __init__(self, node_name: str, **options: Any) -> None:
        super().__init__(node_name, **options)
        rig_path = self.path_setting("rig", "The rig file.")
        if rig_path is None:
            raise InputError("Set the 'rig' parameter to a rig file.")
        self.rig = load_rig(rig_path)
        only_device = next(iter(self.rig.devices)) if len(self.rig.devices) == 1 else ""
        self.device_name = self.setting(
            "device", only_device, "The device's name in the rig. Not needed if it has only one."
        )
        self._streams = [tap.spec for tap in taps_of(self.rig, self.device_name)]
        source = Source[self.rig.source.upper()]
        self.outlets = {spec.name: Outlet(self, spec, source) for spec in self._streams}
        self._diagnostics = self.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, OUTPUT_DEPTH)
        self._problem: str | None = None
        self._warned_s = self._reported_s = 0.0

    def host_clock(self) -> Callable[[], int]:
        if self.get_parameter("use_sim_time").value:
            return lambda: int(self.get_clock().now().nanoseconds)
        return time.time_ns

    def publish(self, part: DriverBlock) -> None:
        self.outlets[part.block.stream].send(*part)

    def review(self, status: DeviceStatus) -> None:
        """Call every REVIEW_S. A change goes out at once, and `/diagnostics` each second."""
        if problem := self.clock_problem():
            streams = {name: replace(own, problem=problem) for name, own in status.streams.items()}
            status = DeviceStatus(streams)
        for spec in self._streams:
            # Told the true rate, the estimating nodes refuse the stream and turn unknown.
            foreign_hz = status.streams[spec.name].foreign_rate_hz
            self.outlets[spec.name].rate_hz = foreign_hz or spec.rate_hz
        now_s = time.monotonic()
        # Figures in a message may differ each time while the fault stays the same.
        changed = _without_digits(status.problem) != _without_digits(self._problem)
        if status.problem and (changed or now_s - self._warned_s > _REPEAT_WARNING_S):
            self._warned_s = now_s
            self.get_logger().warning(printable(status.problem))
        elif changed:
            self.get_logger().info("The fault has cleared.")
        self._problem = status.problem
        if changed or now_s - self._reported_s > _DIAGNOSTICS_S - REVIEW_S / 2:
            self._reported_s = now_s
            report = DiagnosticArray(status=[self._entry(*item) for item in status.streams.items()])
            report.header.stamp = self.get_clock().now().to_msg()
            self._diagnostics.publish(report)

    def _entry(self, stream: str, status: StreamStatus) -> DiagnosticStatus:
        figures = asdict(status)
        problem = figures.pop("problem")
        del figures["foreign_rate_hz"]
        if problem:
            level = DiagnosticStatus.WARN if status.rate_hz else DiagnosticStatus.ERROR
        else:
            level = DiagnosticStatus.OK if status.received else DiagnosticStatus.STALE
        return DiagnosticStatus(
            name=f"{self.get_fully_qualified_name()}: {stream}",
            hardware_id=stream,
            level=level,
            message=printable(problem or ("ok" if status.received else "starting")),
            values=[KeyValue(key=key, value=_text(value)) for key, value in figures.items()],
        )


def _without_digits(text: str | None) -> str:
    return "".join(character for character in text or "" if not character.isdigit())


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(value)
    return f"{value:.1f}" if isinstance(value, float) else str(value)
