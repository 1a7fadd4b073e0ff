"""Turns the samples of IMUs that have a ROS driver of their own into blocks, with no ROS."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gait_intent_ros.devices.clock import HostClock
from gait_intent_ros.devices.feed import DriverBlock, Feed
from gait_intent_ros.devices.health import DeviceStatus
from gait_intent_ros.devices.protocol import DECODER_COUNT, RELAY_PROTOCOL, Packet, Ticker
from gait_intent_ros.devices.wiring import taps_of
from gait_intent_ros.errors import InputError
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import NS_PER_S

_STAMP = Ticker(NS_PER_S)
# A stamp older than this is on a clock of the sensor's own, and no sign of delay.
_FOREIGN_CLOCK_NS = 10 * NS_PER_S


class Relay:
    """`topics` names each stream's source. For one thread."""

    def __init__(
        self, rig: Rig, device_name: str, host_ns: Callable[[], int] = time.time_ns
    ) -> None:
        taps = taps_of(rig, device_name)
        device = rig.devices[device_name]
        if device.protocol != RELAY_PROTOCOL:
            raise InputError(f"{device_name} is read from a port, not a topic. Use a driver node.")
        self.streams = tuple(tap.spec for tap in taps)
        self.topics = {spec.name: rig.streams[spec.name].topic or "" for spec in self.streams}
        self._feeds = {tap.spec.name: Feed(tap, device.least_interval_ms) for tap in taps}
        self._counts = dict.fromkeys(self._feeds, 0)
        self._host = HostClock(host_ns)
        self._listening_ns = time.monotonic_ns()

    @property
    def holds_samples(self) -> bool:
        return any(feed.held for feed in self._feeds.values())

    def push(self, stream: str, stamp_ns: int, row: Sequence[float]) -> None:
        """`row` is acceleration, then angular rate. A stamp of 0 is one that was never set."""
        arrival_ns, offset_ns = time.monotonic_ns(), self._host.offset_ns()
        if 0 < arrival_ns + offset_ns - stamp_ns < _FOREIGN_CLOCK_NS and stamp_ns:
            arrival_ns = stamp_ns - offset_ns
        self._counts[stream] += 1
        tick, ticker = (stamp_ns, _STAMP) if stamp_ns else (self._counts[stream], DECODER_COUNT)
        packet = Packet(np.array([row], np.float32), tick, ticker)
        self._feeds[stream].push([packet], arrival_ns, offset_ns)

    def take(self) -> list[DriverBlock]:
        now_ns = time.monotonic_ns()
        return [block for feed in self._feeds.values() for block in feed.take(now_ns)]

    def status(self) -> DeviceStatus:
        now_ns, streams = time.monotonic_ns(), {}
        for name, feed in self._feeds.items():
            status, topic = feed.status(now_ns, 0, ""), self.topics[name]
            problem = status.problem and f"{name} on {topic} {status.problem}"
            if feed.is_silent(now_ns, self._listening_ns):
                problem = (
                    f"{name}: no fresh sensor_msgs/Imu on {topic}. Start that sensor's driver, "
                    "and check 'topic' in the rig and the clock that stamps it."
                )
            streams[name] = replace(status, problem=problem)
        return DeviceStatus(streams)
