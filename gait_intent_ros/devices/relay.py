"""Turns the messages of sensors that have a ROS driver of their own into blocks, with no ROS."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gait_intent_ros.devices.clock import HostClock
from gait_intent_ros.devices.feed import DriverBlock, Feed
from gait_intent_ros.devices.health import DeviceStatus
from gait_intent_ros.devices.protocol import DECODER_COUNT, TOPIC_PROTOCOLS, Packet, Ticker
from gait_intent_ros.devices.wiring import taps_of
from gait_intent_ros.errors import InputError
from gait_intent_ros.settings.fields import MessageFields
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.deadlines import OLDEST_LIVE_NS, is_old_date

_STAMP = Ticker(NS_PER_S)
# For so long, what was heard on a topic still counts.
_MEMORY_NS = NS_PER_S // 2
_HALVES = {"acceleration": slice(0, 3), "gyro": slice(3, 6)}


class _Topic:
    """Makes whole samples of one sensor from a topic's messages, or says why it cannot."""

    def __init__(self, frame_id: str | None, is_live: bool, has_halves: bool) -> None:
        self.problem: str | None = None
        self._frame_id, self._is_live, self._has_halves = frame_id, is_live, has_halves
        self._row = [math.nan] * 6
        self._awaited = set(_HALVES)
        self._first_ns: int | None = None
        # By half: the frame of its last message, and when that came.
        self._heard: dict[str, tuple[str, int]] = {}
        self._mixed: tuple[list[str], int] = ([], 0)
        self._has_own_frame = False

    def sample(self, stamp_ns: int, row: Sequence[float], frame_id: str) -> list[float] | None:
        now_ns = time.monotonic_ns()
        if self._frame_id not in (None, frame_id):
            if not self._has_own_frame:
                self.problem = f"has the frame_id '{frame_id}'. Correct 'frame_id' in the rig."
            return None
        self._has_own_frame, self._first_ns = True, self._first_ns or now_ns
        if self._has_halves:
            self._take_halves(row, frame_id, now_ns)
        self.problem = self._refusal(stamp_ns, now_ns)
        if self.problem or not self._has_halves:
            return None if self.problem else list(row)
        for half in tuple(self._awaited):
            if now_ns - self._heard.get(half, ("", self._first_ns))[1] < _MEMORY_NS:
                return None
            self._row[_HALVES[half]] = [math.nan] * 3
            self.problem = f"has no {half}. Have its driver publish both halves on this topic."
        self._awaited = set(_HALVES)
        return self._row

    def _take_halves(self, row: Sequence[float], frame_id: str, now_ns: int) -> None:
        """Some drivers send acceleration and gyro in turns, with NaN here for the other half."""
        for half, axes in _HALVES.items():
            if not all(map(math.isnan, row[axes])):
                last_frame, last_ns = self._heard.get(half, (frame_id, now_ns))
                if last_frame != frame_id and now_ns - last_ns < _MEMORY_NS:
                    self._mixed = (sorted((last_frame, frame_id)), now_ns + _MEMORY_NS)
                self._heard[half], self._row[axes] = (frame_id, now_ns), row[axes]
                self._awaited.discard(half)

    def _refusal(self, stamp_ns: int, now_ns: int) -> str | None:
        frames, until_ns = self._mixed
        if now_ns < until_ns:
            return (
                f"carries several sensors, with the frame_ids '{frames[0]}' and '{frames[1]}', so "
                "none is used. Give the stream the 'frame_id' of its own in the rig."
            )
        # By the host's own clock, since a played bag may bring its time along on /clock.
        if self._is_live and is_old_date(stamp_ns, time.time_ns()):
            age_ns = time.time_ns() - stamp_ns
            return (
                f"has stamps that are {age_ns // NS_PER_S:,} s old, so it is no live wearer, and "
                "is not used. Play a recording with --replay, or set the sensor's clock."
            )
        return None


class Relay:
    """`topics` names each stream's source. For one thread."""

    def __init__(
        self, rig: Rig, device_name: str, host_ns: Callable[[], int] = time.time_ns
    ) -> None:
        taps = taps_of(rig, device_name)
        device = rig.devices[device_name]
        if device.protocol not in TOPIC_PROTOCOLS:
            raise InputError(f"{device_name} is read from a port, not a topic. Use a driver node.")
        self.type_name = TOPIC_PROTOCOLS[device.protocol].type_name
        self.reads_fields = device.protocol != "ros_imu"
        self.streams = tuple(tap.spec for tap in taps)
        self.topics = {spec.name: rig.streams[spec.name].topic or "" for spec in self.streams}
        self._feeds = {tap.spec.name: Feed(tap, device.least_interval_ms) for tap in taps}
        self._sources = {
            name: _Topic(rig.streams[name].frame_id, rig.source == "live", not self.reads_fields)
            for name in self._feeds
        }
        self._fields = {name: MessageFields(rig.streams[name]) for name in self._feeds}
        self._is_local = rig.network == "local"
        self._counts = dict.fromkeys(self._feeds, 0)
        self._host = HostClock(host_ns)
        self._listening_ns = time.monotonic_ns()

    @property
    def holds_samples(self) -> bool:
        return any(feed.held for feed in self._feeds.values())

    def row(self, stream: str, message: object) -> list[float] | None:
        """The numbers that the rig picks from a message, if it has them."""
        try:
            return self._fields[stream].row(message)
        except InputError as error:
            self.complain([stream], str(error))
            return None

    def complain(self, streams: Sequence[str], problem: str) -> None:
        for stream in streams:
            self._sources[stream].problem = problem

    def push(self, stream: str, stamp_ns: int, row: Sequence[float], frame_id: str = "") -> None:
        """An IMU's `row` is acceleration, then angular rate. A stamp of 0 was never set."""
        if (sample := self._sources[stream].sample(stamp_ns, row, frame_id)) is None:
            return
        arrival_ns, offset_ns = time.monotonic_ns(), self._host.offset_ns()
        # An older stamp is on a clock of the sensor's own, and no sign of delay.
        if 0 < arrival_ns + offset_ns - stamp_ns < OLDEST_LIVE_NS and stamp_ns:
            arrival_ns = stamp_ns - offset_ns
        self._counts[stream] += 1
        tick, ticker = (stamp_ns, _STAMP) if stamp_ns else (self._counts[stream], DECODER_COUNT)
        packet = Packet(np.array([sample], np.float32), tick, ticker)
        self._feeds[stream].push([packet], arrival_ns, offset_ns)

    def take(self) -> list[DriverBlock]:
        now_ns = time.monotonic_ns()
        return [block for feed in self._feeds.values() for block in feed.take(now_ns)]

    def status(self) -> DeviceStatus:
        now_ns, streams = time.monotonic_ns(), {}
        kind = (self.type_name or "message").replace("/msg", "")
        for name, feed in self._feeds.items():
            status, topic = feed.status(now_ns, 0, ""), self.topics[name]
            problem = status.problem and f"{name} on {topic} {status.problem}"
            unfound = None if self._counts[name] else self._fields[name].missing_joint()
            if refusal := self._sources[name].problem or unfound:
                problem = f"{name} on {topic} {refusal}"
            elif feed.is_silent(now_ns, self._listening_ns):
                problem = (
                    f"{name}: no fresh {kind} on {topic}. Start that sensor's driver, "
                    "and check 'topic' in the rig and the clock that stamps it."
                    + " Another computer's topic needs 'network: subnet'."
                    * self._is_local
                )
            streams[name] = replace(status, problem=problem)
        return DeviceStatus(streams)
