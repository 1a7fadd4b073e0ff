"""Reads one device of a rig, through any fault, with no ROS."""

import time
from collections.abc import Callable
from dataclasses import replace

from gait_intent_ros.devices.clock import HostClock
from gait_intent_ros.devices.feed import DriverBlock, Feed
from gait_intent_ros.devices.health import DeviceStatus
from gait_intent_ros.devices.links import Link, LinkError
from gait_intent_ros.devices.protocol import Dialogue, Protocol, find_protocol
from gait_intent_ros.devices.trouble import KEPT_BYTES, explain_bytes, explain_other_ids
from gait_intent_ros.devices.wiring import taps_of
from gait_intent_ros.settings.device import network_address
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S

_RETRY_NS = 250 * NS_PER_MS
_LONGEST_WAIT_NS = 100 * NS_PER_MS
_SILENCE_NS = NS_PER_S
# A dead radio or network raises no error. This is well over the time a board takes to boot.
_REOPEN_NS = 5 * NS_PER_S
# Long enough to have measured the rate anew.
_RECONFIGURE_NS = 3 * NS_PER_S
_ABSENCE_NS = 400 * NS_PER_MS
_CATCH_UP_NS = 50 * NS_PER_MS


class Driver:
    """Opens the port at the first `poll`, and again whenever it is lost. For one thread."""

    def __init__(
        self, rig: Rig, device_name: str, host_ns: Callable[[], int] = time.time_ns
    ) -> None:
        taps = taps_of(rig, device_name)
        device = rig.devices[device_name]
        self.streams = tuple(tap.spec for tap in taps)
        self._protocol = find_protocol(device.protocol)(device)
        self._feeds = [
            Feed(tap, device.least_interval_ms, self._protocol.lag_samples) for tap in taps
        ]
        self._host = HostClock(host_ns)
        self._link: Link | None = None
        self._attempt: tuple[Protocol, Dialogue[Link]] | None = None
        self._link_problem: str | None = None
        self._loss: str | None = None
        self._earlier_bad_frames = 0
        self._unused_bytes = b""
        self._ids_heard_ns: dict[int | None, int] = {}
        self._retry_ns = self._caught_up_ns = self._looked_ns = self._useful_ns = 0
        self._connected_ns = 0
        self._listening_ns = time.monotonic_ns()
        self._bytes_ns: int | None = None

    def poll(self, timeout_s: float) -> list[DriverBlock]:
        """Blocks as soon as there are any; an empty list after the timeout."""
        now_ns = time.monotonic_ns()
        deadline_ns = now_ns + int(timeout_s * NS_PER_S)
        while True:
            until_ns = min(deadline_ns, now_ns + _LONGEST_WAIT_NS)
            for feed in self._feeds:
                if feed.held:
                    until_ns = min(until_ns, feed.due_ns)
                    now_ns = self._rest(now_ns, until_ns)
            if self._link is None:
                self._connect(now_ns, until_ns)
            else:
                self._read(self._link, now_ns, until_ns)
            now_ns = time.monotonic_ns()
            blocks: list[DriverBlock] = []
            for feed in self._feeds:
                blocks += feed.take(now_ns)
            if blocks or now_ns >= deadline_ns:
                return blocks

    def status(self) -> DeviceStatus:
        now_ns, protocol, port = time.monotonic_ns(), self._protocol, self._protocol.port
        bad_frames = self._earlier_bad_frames + protocol.bad_frames
        port_problem = self._port_problem(now_ns)
        streams = {}
        for feed in self._feeds:
            name = feed.tap.spec.name
            status = feed.status(now_ns, bad_frames, protocol.flat_fix(), protocol.rate_fix())
            problem = status.problem and f"{name} on {port} {status.problem}"
            if not self._is_starting and feed.is_silent(now_ns, self._listening_ns):
                problem = f"{name}: {port} {self._why_silent(feed, now_ns)}"
            streams[name] = replace(status, problem=port_problem or problem)
        return DeviceStatus(streams, self._is_starting)

    def close(self) -> None:
        """Send the device its stop command, if it has one, and free the port."""
        if self._attempt is not None:
            self._attempt[1].close()
            self._attempt = None
        if self._link is not None:
            link, self._link = self._link, None
            link.close()
            for feed in self._feeds:
                feed.cut_off()

    @property
    def _is_starting(self) -> bool:
        return not self._retry_ns

    def _connect(self, now_ns: int, until_ns: int) -> None:
        if now_ns < self._retry_ns:
            time.sleep(max(0, min(until_ns, self._retry_ns) - now_ns) / NS_PER_S)
            return
        if self._attempt is None:
            protocol = type(self._protocol)(self._protocol.device)
            self._attempt = protocol, protocol.connect(self.streams[0].rate_hz)
        protocol, dialogue = self._attempt
        try:
            next(dialogue)
        except LinkError as error:
            self._attempt, self._link_problem = None, str(error)
            self._retry_ns = time.monotonic_ns() + _RETRY_NS
        except StopIteration as end:
            self._attempt, self._link = None, end.value
            self._adopt(protocol)

    def _adopt(self, protocol: Protocol) -> None:
        self._earlier_bad_frames += self._protocol.bad_frames
        protocol.complaint, self._protocol = self._protocol.complaint, protocol
        self._connected_ns = self._looked_ns = self._useful_ns = time.monotonic_ns()
        # A set-up that nothing answered was a time of silence too.
        if self._link_problem or (
            self._is_starting and (protocol.has_answered or not protocol.device.configure)
        ):
            self._listening_ns = self._looked_ns
        self._link_problem, self._retry_ns = None, self._looked_ns + _RETRY_NS

    def _rest(self, now_ns: int, until_ns: int) -> int:
        """Until some stream may send again, waking for each frame would only cost time."""
        wake_ns = min(until_ns, *[feed.due_ns for feed in self._feeds])
        if wake_ns <= now_ns:
            return now_ns
        time.sleep((wake_ns - now_ns) / NS_PER_S)
        return wake_ns

    def _read(self, link: Link, now_ns: int, until_ns: int) -> None:
        try:
            data = link.read(max(0, until_ns - now_ns) / NS_PER_S)
        except LinkError as error:
            self._link_problem = self._loss = str(error)
            self._retry_ns = time.monotonic_ns() + _RETRY_NS
            self.close()
            return
        arrival_ns = time.monotonic_ns()
        if arrival_ns - self._looked_ns > _ABSENCE_NS:
            self._caught_up_ns = arrival_ns + _CATCH_UP_NS
        self._looked_ns = arrival_ns
        if data:
            self._decode(data, arrival_ns)
        if arrival_ns - self._useful_ns > _REOPEN_NS:
            self.close()
        elif self._has_lost_its_settings(arrival_ns):
            self._loss = self.status().problem
            self.close()

    def _has_lost_its_settings(self, now_ns: int) -> bool:
        return (
            self._protocol.forgets_settings
            and self._protocol.device.configure
            and now_ns - self._connected_ns > _RECONFIGURE_NS
            and self._feeds[0].is_slow
        )

    def _decode(self, data: bytes, arrival_ns: int) -> None:
        self._bytes_ns, self._loss = arrival_ns, None
        packets = self._protocol.decode(data)
        if not packets:
            self._unused_bytes = (self._unused_bytes + data)[-KEPT_BYTES:]
            return
        self._useful_ns, self._unused_bytes = arrival_ns, b""
        for packet in packets:
            self._ids_heard_ns[packet.sensor_id] = arrival_ns
        offset_ns = self._host.offset_ns()
        for feed in self._feeds:
            feed.push(packets, arrival_ns, offset_ns, maybe_old=arrival_ns < self._caught_up_ns)

    def _port_problem(self, now_ns: int) -> str | None:
        problem = self._link_problem or self._data_problem(now_ns)
        # How the link was lost says more than the failures to open it again.
        return " ".join(filter(None, dict.fromkeys((self._loss, problem)))) or None

    def _data_problem(self, now_ns: int) -> str | None:
        protocol = self._protocol
        if self._attempt and self._attempt[0].has_answered and (self._is_starting or self._loss):
            return None
        if protocol.fault is not None:
            return f"{protocol.port} {protocol.fault}"
        if not all(feed.is_silent(now_ns, self._listening_ns) for feed in self._feeds):
            return None
        if self._bytes_ns is None or self._bytes_ns < self._listening_ns:
            return f"No data yet from {protocol.port}. {protocol.silence_fix}"
        if now_ns - self._bytes_ns > _SILENCE_NS:
            return f"{protocol.port} has gone silent. {protocol.silence_fix}"
        if self._recent_ids(now_ns):
            return None
        is_serial = network_address(protocol.port) is None
        return f"{protocol.port} {explain_bytes(protocol, self._unused_bytes, is_serial)}"

    def _recent_ids(self, now_ns: int) -> list[int | None]:
        return [id_ for id_, at_ns in self._ids_heard_ns.items() if now_ns - at_ns <= _SILENCE_NS]

    def _why_silent(self, feed: Feed, now_ns: int) -> str:
        return feed.misfit or explain_other_ids(feed.tap.sensor_id, self._recent_ids(now_ns))
