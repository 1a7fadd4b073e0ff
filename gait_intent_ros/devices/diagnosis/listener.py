"""Listens to all of a rig's devices at once, and keeps what came for the diagnosis."""

import contextlib
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from gait_intent_ros.devices.feed import DriverBlock
from gait_intent_ros.devices.health import TOLERATED_LOSS, DeviceStatus, StreamStatus, explain_rate
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock, join_blocks
from gait_intent_ros.signals.streams import StreamSpec, rates_agree

_POLL_S = 0.05


class Reader(Protocol):
    """A `Driver`, or what stands in its place for a topic."""

    @property
    def streams(self) -> tuple[StreamSpec, ...]: ...

    def poll(self, timeout_s: float) -> list[DriverBlock]: ...

    def status(self) -> DeviceStatus: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class Reception:
    """How one stream came through. `problem` is the driver's view at the end."""

    spec: StreamSpec
    block: SampleBlock | None
    lost: int
    restarts: int
    problem: str | None

    @property
    def lost_fraction(self) -> float:
        return self.lost / (self.lost + len(self.block)) if self.block else 0.0

    @property
    def rate_hz(self) -> float:
        """The usual spacing of the samples, which loss and late reads leave as it is."""
        if self.block is None or len(self.block) < 2:
            return 0.0
        return NS_PER_S / max(1.0, float(np.median(np.diff(self.block.times_ns))))

    @property
    def fault(self) -> str | None:
        """The driver judges only the last second, so earlier trouble is added here."""
        if self.problem:
            return self.problem
        if self.block is None:
            return "No sample arrived. Check the device's power and cable."
        if self.restarts:
            return "The device restarted or dropped out. Check its power and cable."
        if self.lost_fraction > TOLERATED_LOSS:
            return (
                f"{self.lost_fraction:.1%} of the samples were lost. "
                "Check the cable or radio, the baud rate and the computer's load."
            )
        # Stricter than the driver, since a model trained on a recording would refuse this rig.
        if not rates_agree(self.rate_hz, self.spec.rate_hz):
            return f"It {explain_rate(self.rate_hz, self.spec)}"
        return None


class Listener:
    """A context manager, with a thread for each device, since each blocks on its own port."""

    def __init__(self, readers: Sequence[Reader]) -> None:
        self._readers = readers
        self._heard: dict[str, list[DriverBlock]] = {}
        self._statuses: dict[str, StreamStatus] = {}
        self._starting_s = 0.0  # when a device was last seen in its set-up
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._threads = [threading.Thread(target=self._read, args=(it,)) for it in readers]

    def __enter__(self) -> "Listener":
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        for thread in self._threads:
            thread.join()

    def await_samples(self, timeout_s: float) -> bool:
        """Wait for every stream, the time counting from the last set-up. Whether any began."""
        streams = sum(len(reader.streams) for reader in self._readers)
        self._starting_s = time.monotonic()
        while len(self._heard) < streams and time.monotonic() < self._starting_s + timeout_s:
            time.sleep(_POLL_S)
        return bool(self._heard)

    def listen(self, duration_s: float) -> dict[str, Reception]:
        """What arrives from now until the time is up."""
        with self._lock:
            self._heard, earlier = {}, dict(self._statuses)
        time.sleep(duration_s)
        with self._lock:
            return {
                spec.name: self._reception(spec, earlier.get(spec.name, StreamStatus()))
                for reader in self._readers
                for spec in reader.streams
            }

    def _reception(self, spec: StreamSpec, earlier: StreamStatus) -> Reception:
        status, parts = self._statuses.get(spec.name, StreamStatus()), self._heard.get(spec.name)
        if not parts:
            return Reception(spec, None, 0, 0, status.problem)
        block = join_blocks([part.block for part in parts])
        sent = parts[-1].first_index + len(parts[-1].block) - parts[0].first_index
        restarts = status.restarts - earlier.restarts
        return Reception(spec, block, max(0, sent - len(block)), restarts, status.problem)

    def _read(self, reader: Reader) -> None:
        asked_s = 0.0
        with contextlib.closing(reader):
            while not self._closing.is_set():
                parts = reader.poll(_POLL_S)
                with self._lock:
                    for part in parts:
                        self._heard.setdefault(part.block.stream, []).append(part)
                    if time.monotonic() - asked_s > _POLL_S:
                        asked_s = time.monotonic()
                        status = reader.status()
                        self._statuses.update(status.streams)
                        if status.is_starting:
                            self._starting_s = asked_s
