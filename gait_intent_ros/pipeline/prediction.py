"""A recording's states as the rows of `predict`'s four tables, and a summary of them."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from gait_intent_ros.pipeline.model import Model
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.pipeline.stride_context import StrideContext
from gait_intent_ros.recordings.assembly import blaming
from gait_intent_ros.recordings.tables.cells import text_cell
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.recording import Recording
from gait_intent_ros.signals.states import (
    UNKNOWN_MODE,
    AlarmState,
    ModeState,
    PhaseState,
    Reason,
    Stride,
)
from gait_intent_ros.storage.notices import notice

Row = tuple[str, ...]

HEADERS = {
    "phase": ("time", "side", "phase", "percent", "reason"),
    "mode": ("time", "mode", "confidence", "reason"),
    "alarm": ("time", "side", "state", "reason"),
    "strides": (
        "time",
        "side",
        "start",
        "duration",
        "stance_duration",
        "length",
        "speed",
        "slope",
        "mode",
        "step_time",
        "double_support",
    ),
}
TEXT_COLUMNS = frozenset(("side", "phase", "mode", "state", "reason"))

# Every sample of a stream up to 200 Hz gets a row; faster ones are thinned to no less than 100 Hz.
_MIN_PHASE_STEP_NS = 4 * NS_PER_MS
_REASONS = {reason: reason.name.lower() if reason else "" for reason in Reason}
_NEVER_KNOWN = {Reason.NO_MODEL: "no model", Reason.NO_SENSOR: "no sensor"}


class Prediction:
    """Refuses at once what does not fit. The mode and the alarm get a row when they change."""

    def __init__(self, path: Path, recording: Recording, model: Model | None, rig: Rig) -> None:
        self._path, self._recording = path, recording
        with blaming(path):
            self._pipeline = Pipeline(recording.streams, model, rig)
        self._context = StrideContext()
        self.read_s = 0.0
        self._phases: dict[str, PhaseState] = {}
        self._alarms: dict[str, AlarmState] = {}
        self._mode_cells: Row = ()
        self._mode_reason = Reason.NONE
        self._modes_seen: set[str] = set()

    def rows(self) -> Iterator[tuple[str, Iterable[Row]]]:
        """A table's name with its next rows, to the end. An unknown number is an empty cell."""
        for chunk in self._recording.chunks():
            states = self._pipeline.push(chunk)
            self.read_s += (chunk.end_ns - chunk.start_ns) / NS_PER_S
            yield "phase", self._phase_rows(states.phase)
            yield "mode", self._mode_rows(states.mode)
            yield "alarm", self._alarm_rows(states.alarm)
            self._context.note(states)
            yield "strides", (_stride_row(it, *self._context.describe(it)) for it in states.strides)
        for (stream, fault), first_ns in self._pipeline.faults.first_ns.items():
            notice(self._path, f"at {first_ns / NS_PER_S:.2f} s, {stream} {fault.text}")

    def summary(self) -> str:
        """What was found, and for an output that could never be known, why."""
        strides = [
            f"{self._phases[side].stride_count} {side}"
            for side in SIDES
            if self._phases[side].reason != Reason.NO_SENSOR
        ]
        watched = [leg for leg in self._alarms.values() if leg.reason != Reason.NO_SENSOR]
        modeless = _NEVER_KNOWN.get(self._mode_reason, "unknown")
        return "; ".join(
            (
                f"heel strikes: {', '.join(strides) or 'no sensor'}",
                f"modes: {', '.join(sorted(self._modes_seen - {UNKNOWN_MODE})) or modeless}",
                f"alarms: {sum(leg.event_count for leg in watched) if watched else 'no sensor'}",
            )
        )

    def _phase_rows(self, states: list[PhaseState]) -> Iterator[Row]:
        for state in states:
            last = self._phases.get(state.side)
            is_soon = last and 0 <= state.time_ns - last.time_ns < _MIN_PHASE_STEP_NS
            if last and is_soon and last.verdict == state.verdict:
                continue
            self._phases[state.side] = state
            # Rounded down, so that 99.96 does not read as 100.
            percent = "" if math.isnan(state.percent) else math.floor(state.percent * 100) / 100
            cells = (state.side, state.phase.name.lower(), str(percent), _REASONS[state.reason])
            yield _seconds(state.time_ns), *cells

    def _mode_rows(self, states: list[ModeState]) -> Iterator[Row]:
        for state in states:
            cells = (text_cell(state.mode), f"{state.confidence:.4f}", _REASONS[state.reason])
            if cells != self._mode_cells:
                self._mode_cells, self._mode_reason = cells, state.reason
                self._modes_seen.add(state.mode)
                yield _seconds(state.time_ns), *cells

    def _alarm_rows(self, states: list[AlarmState]) -> Iterator[Row]:
        for state in states:
            last, self._alarms[state.side] = self._alarms.get(state.side), state
            if last is None or last.verdict != state.verdict:
                cells = (state.side, state.state.name.lower(), _REASONS[state.reason])
                yield _seconds(state.time_ns), *cells


def _stride_row(stride: Stride, mode: str, *with_other_leg_s: float) -> Row:
    def cells(*figures: float) -> Iterator[str]:
        return ("" if math.isnan(figure) else f"{figure:.4f}" for figure in figures)

    return (
        _seconds(stride.time_ns),
        stride.side,
        _seconds(stride.start_ns),
        *cells(stride.duration_s, stride.stance_duration_s),
        *cells(stride.length_m, stride.speed_m_s, stride.slope_rad),
        text_cell(mode),
        *cells(*with_other_leg_s),
    )


def _seconds(time_ns: int) -> str:
    """Exact, which a float would not be for a host's clock."""
    whole, fraction = divmod(abs(time_ns), NS_PER_S)
    return f"{'-' * (time_ns < 0)}{whole}.{f'{fraction:09d}'.rstrip('0') or '0'}"
