"""Finds a sensor that repeats one reading, flat or saturated, while the wearer is moving."""

from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, SampleBlock, Samples
from gait_intent_ros.signals.streams import StreamSpec

_STUCK_AFTER_NS = 3 * NS_PER_S
# Some radios fill lost packets with zeros. The estimators ride out a few.
_DEAD_AFTER_NS = 150 * NS_PER_MS
# Evidence this old has arrived however the streams interleave, so the verdict does not hang on
# the order of messages.
_EVIDENCE_AGE_NS = 500 * NS_PER_MS
_EVIDENCE_SPAN_NS = 2500 * NS_PER_MS
_PROBE_RATE_HZ = 10
_PROBES_KEPT = 120 * _PROBE_RATE_HZ
_SWINGING_RAD_S = 1.0
_MIN_SWINGING_FRACTION = 0.25
_MIN_LOAD_RANGE = 0.5
_MIN_LOAD_CHANGES = 3


class _History:
    """When one stream last changed, and a thinned record of its motion."""

    def __init__(self, spec: StreamSpec) -> None:
        self.kind = spec.kind
        self.probes: deque[tuple[int, float]] = deque(maxlen=_PROBES_KEPT)
        self.condemned_ns: int | None = None
        self._probe_step = max(1, round(spec.rate_hz / _PROBE_RATE_HZ))
        self._until_probe = 0
        self._last_row = b""
        self._last_ns = 0
        self._changed_ns = 0
        self._reviewed_ns: int | None = None

    def is_due_for_review(self, time_ns: int) -> bool:
        """Weighing the evidence is costly, so it is done a few times a second."""
        if self._reviewed_ns is not None and 0 <= time_ns - self._reviewed_ns < _EVIDENCE_AGE_NS:
            return False
        self._reviewed_ns = time_ns
        return True

    def push(self, block: SampleBlock) -> list[tuple[int, int]]:
        """Returns (row, time of the last change) for rows that have long been the same."""
        if self.kind != "emg":
            for row in range(self._until_probe, len(block), self._probe_step):
                cells = block.values[row].tolist()
                motion = sum(cells) if self.kind == "insole" else max(map(abs, cells[3:]))
                self.probes.append((int(block.times_ns[row]), motion))
            self._until_probe = (self._until_probe - len(block)) % self._probe_step
        flat = []
        data, width = block.values.tobytes(), block.values.shape[1] * block.values.itemsize
        for row, time_ns in enumerate(block.times_ns.tolist()):
            reading = data[row * width : (row + 1) * width]
            if reading != self._last_row or not 0 <= time_ns - self._last_ns < _STUCK_AFTER_NS:
                self._last_row, self._changed_ns = reading, time_ns
            elif (held_ns := time_ns - self._changed_ns) >= _STUCK_AFTER_NS or (
                held_ns >= _DEAD_AFTER_NS and self.is_dead(block.values[row])
            ):
                flat.append((row, self._changed_ns))
            self._last_ns = time_ns
        return flat

    def is_dead(self, reading: Samples) -> bool:
        return self.kind == "imu" and not reading.any()

    def shows_stepping(self, end_ns: int) -> bool:
        start_ns = end_ns - _EVIDENCE_SPAN_NS
        motion = np.array([value for time_ns, value in self.probes if start_ns < time_ns <= end_ns])
        if len(motion) < _PROBE_RATE_HZ or not np.isfinite(motion).all():
            return False
        if self.kind == "imu":
            return bool(np.mean(motion > _SWINGING_RAD_S) >= _MIN_SWINGING_FRACTION)
        low, high = motion.min(), motion.max()
        if high - low <= _MIN_LOAD_RANGE * max(abs(high), abs(low)):
            return False
        # An empty insole's noise spans its own range too, but crosses the middle far more often.
        crossings = np.count_nonzero(np.diff(motion > (low + high) / 2))
        return bool(_MIN_LOAD_CHANGES <= crossings <= len(motion) / 3)


class StuckDetector:
    """An unloaded insole and a still gyro are normal, so sameness alone is never a fault.

    A stream is stuck once every channel has held its value for seconds while another sensor showed
    steps. It stays so until a value changes. An IMU that reads all zeros needs no witness, as it
    has lost gravity.
    """

    def __init__(self, streams: Iterable[StreamSpec]) -> None:
        self._histories = {spec.name: _History(spec) for spec in streams}

    def push(self, blocks: Sequence[SampleBlock]) -> list[NDArray[np.bool_] | None]:
        """For each block, which rows are stuck; None if none is."""
        flats = [self._histories[block.stream].push(block) for block in blocks]
        return [
            self._judge(block, flat) if flat else None
            for block, flat in zip(blocks, flats, strict=True)
        ]

    def _judge(self, block: SampleBlock, flat: list[tuple[int, int]]) -> NDArray[np.bool_] | None:
        suspect = self._histories[block.stream]
        witnesses = [history for history in self._histories.values() if history is not suspect]
        stuck = np.zeros(len(block), dtype=np.bool_)
        for row, changed_ns in flat:
            time_ns = int(block.times_ns[row])
            if suspect.is_dead(block.values[row]) or (
                suspect.condemned_ns != changed_ns
                and suspect.is_due_for_review(time_ns)
                and any(other.shows_stepping(time_ns - _EVIDENCE_AGE_NS) for other in witnesses)
            ):
                suspect.condemned_ns = changed_ns
            stuck[row] = suspect.condemned_ns == changed_ns
        return stuck if stuck.any() else None
