"""One stream's way from packets to stamped blocks, with every lost sample counted."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gait_intent_ros.devices.clock import DeviceClock
from gait_intent_ros.devices.health import (
    RATE_FIX,
    TOLERATED_LOSS,
    StreamHealth,
    StreamStatus,
    Throughput,
    explain_rate,
)
from gait_intent_ros.devices.protocol import Packet, Ticker
from gait_intent_ros.devices.wiring import Tap
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, SampleBlock, Samples, join_blocks

# Longer than a busy computer stalls. An older sample would only delay the fresh ones behind it.
_OLDEST_NS = 500 * NS_PER_MS
_REORDERING_NS = 50 * NS_PER_MS
_SILENCE_NS = NS_PER_S
_EARLINESS_KEPT = 0.999
# Opening a port reboots some boards, after their last few samples are already on the way.
_OPENING_NS = 200 * NS_PER_MS


class DriverBlock(NamedTuple):
    """`first_index` numbers the stream's samples. It jumps by the number that were lost."""

    block: SampleBlock
    first_index: int


def join_consecutive(parts: Sequence[DriverBlock]) -> list[DriverBlock]:
    """The same samples of one stream, cut only where some were lost."""
    ends = [first_index + len(block) for block, first_index in parts]
    starts = [0, *(at for at in range(1, len(parts)) if parts[at].first_index != ends[at - 1])]
    return [
        DriverBlock(join_blocks([part.block for part in parts[a:b]]), parts[a].first_index)
        for a, b in zip(starts, [*starts[1:], len(parts)], strict=True)
    ]


class _Run(NamedTuple):
    position: float
    first_index: int
    parts: list[Samples]


class Feed:
    """Takes times on the steady clock, and gives blocks on the host's."""

    def __init__(self, tap: Tap, least_interval_ms: float, lag_samples: int = 0) -> None:
        self.tap = tap
        self.misfit: str | None = None
        self.heard_ns: int | None = None
        self.due_ns = 0
        self.held: list[DriverBlock] = []
        self._spec = tap.spec
        self._period_ns = NS_PER_S / tap.spec.rate_hz
        self._interval_ns = round(least_interval_ms * NS_PER_MS)
        self._lag_ns = round(lag_samples * self._period_ns)
        self._health = StreamHealth(tap.spec)
        self._throughput = Throughput(tap.spec.rate_hz)
        self._clock = DeviceClock(self._period_ns, has_counter=False)
        self._ticker: Ticker | None = None
        self._samples_per_tick = 1.0
        # Of the newest packet: its tick and length, and its last sample's position and index.
        self._tick, self._length, self._position, self._index = 0, 0, 0.0, -1
        self._sent_ns: int | None = None
        self._sent_index = -1
        self._resume_ns = self._host_offset_ns = 0
        self._periods_early = 0.0
        self._was_cut_off = False
        self._received = self._lost = self._restarts = 0

    def cut_off(self) -> None:
        """The link has gone. What comes next may be another device."""
        self._ticker, self._was_cut_off = None, True
        self._throughput.forget()

    def push(
        self,
        packets: Sequence[Packet],
        arrival_ns: int,
        host_offset_ns: int,
        maybe_old: bool = False,
    ) -> None:
        """Take in one read. Packets that may have lain in the port cannot set a new clock."""
        runs: list[_Run] = []
        for values, tick, ticker, sensor_id in packets:
            if sensor_id != self.tap.sensor_id:
                continue
            self.misfit = self.tap.misfit(values.shape[1])
            if self.misfit is not None:
                continue
            step = self._step(tick, ticker, arrival_ns)
            if step is None:
                # What came before in this read cannot be dated, and shows as lost.
                runs.clear()
                if maybe_old:
                    self._ticker = None
                    continue
                self._restart(ticker)
                step = 1
            elif step <= 0:
                continue
            self._tick, self._length, self.heard_ns = tick, len(values), arrival_ns
            missed = 0 if step == 1 else self._missed(step, ticker)
            self._throughput.count_packet(len(values), missed, step if ticker.rate_hz else 1)
            position, index = self._position + step, self._index + 1 + missed
            if step == 1 and runs and runs[-1].parts[0].shape[1] == values.shape[1]:
                runs[-1].parts.append(values)
            else:
                runs.append(_Run(position, index, [values]))
            self._position, self._index = position + len(values) - 1, index + len(values) - 1
        if not self.held:
            # Blocks that are joined must share one clock, even if the host's has just been set.
            self._host_offset_ns = host_offset_ns
        if runs:
            self._stamp(runs, arrival_ns - self._lag_ns)
            self._throughput.end_read(arrival_ns)

    def take(self, now_ns: int) -> list[DriverBlock]:
        """The blocks that are held, unless the last went out within the least interval."""
        if not self.held or now_ns < self.due_ns:
            return []
        held, self.held, self.due_ns = self.held, [], now_ns + self._interval_ns
        return held if len(held) == 1 else join_consecutive(held)

    def is_silent(self, now_ns: int, since_ns: int) -> bool:
        quiet_ns = now_ns - (since_ns if self.heard_ns is None else self.heard_ns)
        return quiet_ns > max(_SILENCE_NS, self._spec.timeout_ns)

    @property
    def is_slow(self) -> bool:
        """Whether the device has settled at a rate far below the rig's."""
        return self._throughput.slow_rate_hz is not None

    def status(
        self, now_ns: int, bad_frames: int, flat_fix: str, rate_fix: str = RATE_FIX
    ) -> StreamStatus:
        dropped = 0 if self._sent_ns is None else self._index - self._sent_index
        counts = (self._received, self._lost + dropped, bad_frames, self._restarts)
        if self.is_silent(now_ns, since_ns=0) or self._was_cut_off:
            return StreamStatus(0.0, *counts)
        health, throughput = self._health, self._throughput
        is_behind = self.is_slow or throughput.dropped_fraction > TOLERATED_LOSS
        return StreamStatus(
            throughput.published_hz if is_behind else health.rate_hz,
            *counts,
            health.flat,
            health.saturated,
            self._problem(flat_fix, rate_fix),
            throughput.slow_rate_hz or (health.rate_hz if health.rate_is_foreign else None),
        )

    def _problem(self, flat_fix: str, rate_fix: str) -> str | None:
        health, throughput, spec = self._health, self._throughput, self._spec
        if throughput.slow_rate_hz is not None:
            return explain_rate(throughput.slow_rate_hz, spec, rate_fix)
        if throughput.dropped_fraction > TOLERATED_LOSS:
            return (
                f"had {throughput.dropped_fraction:.0%} of its samples dropped as too old or out "
                "of order. Check the device's rate and counter, the link and the computer's load."
            )
        if health.lost_fraction > TOLERATED_LOSS:
            return (
                f"lost {health.lost_fraction:.0%} of its samples in the last second. Check the "
                f"cable or radio, the baud rate, the computer's load and rate_hz "
                f"(now {spec.rate_hz:g})."
            )
        if health.rate_is_off:
            return explain_rate(health.rate_hz, spec)
        # An unloaded cell and a still gyro are flat too, but a muscle's signal always has noise.
        if health.flat and spec.kind == "emg":
            return f"is flat on {', '.join(health.flat)}. {flat_fix}"
        return None

    def _step(self, tick: int, ticker: Ticker, arrival_ns: int) -> float | None:
        """Periods since the last sample: 0 or less for a repeat, and None after a restart."""
        if ticker is not self._ticker:
            return None
        step = ticker.step(self._tick, tick) * self._samples_per_tick - (self._length - 1)
        if step <= 0:
            back_ns = max(-step * self._period_ns, arrival_ns - (self.heard_ns or 0))
            return step if back_ns < _REORDERING_NS else None
        if step > 1.5 and not self._clock.could_have_reached(self._position + step, arrival_ns):
            return None
        return step

    def _missed(self, step: float, ticker: Ticker) -> int:
        """Samples lost in a step. A clock's reading may be late by as much as others were early."""
        if ticker.rate_hz is None:
            return round(step) - 1
        early = self._periods_early * _EARLINESS_KEPT + 1 - step
        self._periods_early = min(max(0, early), _REORDERING_NS / self._period_ns)
        return max(0, round(-early))

    def _restart(self, ticker: Ticker) -> None:
        self._ticker, self._position = ticker, 0.0
        self._samples_per_tick = self._spec.rate_hz / (ticker.rate_hz or self._spec.rate_hz)
        self._clock = DeviceClock(self._period_ns, ticker.on_device)
        self._health.forget()
        if self._sent_ns is not None:
            self._restarts += self._received * self._period_ns > _OPENING_NS
            # However quick the restart, no window downstream may span it.
            self._resume_ns = self._sent_ns + self._spec.timeout_ns + NS_PER_MS

    def _stamp(self, runs: Sequence[_Run], arrival_ns: int) -> None:
        span = self._clock.advance(self._position, arrival_ns)
        period_ns = max(1, int(span.period_ns))
        oldest_ns = max(arrival_ns - _OLDEST_NS, self._resume_ns)
        uncounted = round(span.missing_ns / self._period_ns)
        if span.jump_ns or uncounted:
            self._health.leave_out(round(span.jump_ns), uncounted)
        for position, index, parts in runs:
            values = parts[0] if len(parts) == 1 else np.concatenate(parts)
            first_ns = int(span.time_ns - (span.position - position) * span.period_ns)
            if self._was_cut_off and self._sent_ns is not None:
                missed = round((first_ns - self._sent_ns) / self._period_ns) - 1
                uncounted = max(0, missed - (index - self._sent_index - 1))
            self._was_cut_off = False
            too_old = max(0, -((first_ns - oldest_ns) // period_ns))
            if too_old < len(values):
                first_ns += too_old * period_ns
                values = self.tap.draw(values[too_old:] if too_old else values)
                self._hold(values, index + uncounted + too_old, first_ns, period_ns)
        self._index += uncounted

    def _hold(self, values: Samples, index: int, first_ns: int, period_ns: int) -> None:
        count = len(values)
        start_ns = first_ns + self._host_offset_ns
        times_ns = np.arange(start_ns, start_ns + count * period_ns, period_ns, dtype=np.int64)
        self.held.append(DriverBlock(SampleBlock(self._spec.name, times_ns, values), index))
        lost = 0 if self._sent_ns is None else index - self._sent_index - 1
        self._received += count
        self._throughput.count_published(count)
        self._lost += lost
        self._sent_ns, self._sent_index = first_ns + (count - 1) * period_ns, index + count - 1
        self._health.push(values, self._sent_ns, lost)
