"""The tables that `predict` writes: phase.csv, mode.csv, alarm.csv and strides.csv."""

import csv
import math
from contextlib import ExitStack
from pathlib import Path

from gait_intent_ros.estimators.pipeline import States
from gait_intent_ros.estimators.states import (
    UNKNOWN_MODE,
    AlarmState,
    ModeState,
    PhaseState,
    Reason,
)
from gait_intent_ros.estimators.strides.stride import Stride
from gait_intent_ros.recordings.tables.cells import text_cell
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.streams import SIDES

_HEADERS = {
    "phase": ("time", "side", "phase", "percent", "reason"),
    "mode": ("time", "mode", "confidence", "reason"),
    "alarm": ("time", "side", "state", "reason"),
    "strides": ("time", "side", "start", "duration", "stance_duration", "length", "speed", "slope"),
}
# Every sample of a stream up to 200 Hz gets a row; faster ones are thinned to no less than 100 Hz.
_MIN_PHASE_STEP_NS = 4 * NS_PER_MS
_REASONS = {reason: reason.name.lower() if reason else "" for reason in Reason}


class StateTables:
    """A context manager that makes the folder and streams rows into it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._phases: dict[str, PhaseState] = {}
        self._alarms: dict[str, AlarmState] = {}
        self._mode: ModeState | None = None
        self._mode_row: tuple[str, ...] = ()
        self._modes_seen: set[str] = set()

    def __enter__(self) -> "StateTables":
        self._folder.mkdir()
        with ExitStack() as files:
            self._writers = {}
            for name, header in _HEADERS.items():
                path = self._folder / f"{name}.csv"
                file = files.enter_context(path.open("w", encoding="utf-8", newline=""))
                self._writers[name] = csv.writer(file, lineterminator="\n")
                self._writers[name].writerow(header)
            self._files = files.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._files.close()

    def write(self, states: States) -> None:
        for phase in states.phase:
            self._write_phase(phase)
        for mode in states.mode:
            self._write_mode(mode)
        for alarm in states.alarm:
            self._write_alarm(alarm)
        for stride in states.strides:
            self._write_stride(stride)

    def summary(self) -> str:
        """What was found, and for an output that could never be known, why."""
        strides = [
            f"{self._phases[side].stride_count} {side}"
            for side in SIDES
            if self._phases[side].reason != Reason.NO_SENSOR
        ]
        watched = [leg for leg in self._alarms.values() if leg.reason != Reason.NO_SENSOR]
        modeless = "no model" if self._mode and self._mode.reason == Reason.NO_MODEL else "unknown"
        return "; ".join(
            (
                f"heel strikes: {', '.join(strides) or 'no sensor'}",
                f"modes: {', '.join(sorted(self._modes_seen)) or modeless}",
                f"alarms: {sum(leg.event_count for leg in watched) if watched else 'no sensor'}",
            )
        )

    def _write_phase(self, state: PhaseState) -> None:
        last = self._phases.get(state.side)
        is_soon = last and 0 <= state.time_ns - last.time_ns < _MIN_PHASE_STEP_NS
        if last and is_soon and last.verdict == state.verdict:
            return
        self._phases[state.side] = state
        # Rounded down, so that 99.96 does not read as 100.
        percent = "" if math.isnan(state.percent) else math.floor(state.percent * 100) / 100
        row = (state.side, state.phase.name.lower(), percent, _REASONS[state.reason])
        self._writers["phase"].writerow((_seconds(state.time_ns), *row))

    def _write_mode(self, state: ModeState) -> None:
        row = (text_cell(state.mode), f"{state.confidence:.4f}", _REASONS[state.reason])
        if row != self._mode_row:
            self._mode, self._mode_row = state, row
            self._modes_seen |= {state.mode} - {UNKNOWN_MODE}
            self._writers["mode"].writerow((_seconds(state.time_ns), *row))

    def _write_alarm(self, state: AlarmState) -> None:
        last = self._alarms.get(state.side)
        self._alarms[state.side] = state
        if last is None or last.verdict != state.verdict:
            row = (state.side, state.state.name.lower(), _REASONS[state.reason])
            self._writers["alarm"].writerow((_seconds(state.time_ns), *row))

    def _write_stride(self, stride: Stride) -> None:
        times = (stride.duration_s, stride.stance_duration_s)
        figures = (*times, stride.length_m, stride.speed_m_s, stride.slope_rad)
        cells = ("" if math.isnan(figure) else f"{figure:.4f}" for figure in figures)
        row = (_seconds(stride.time_ns), stride.side, _seconds(stride.start_ns), *cells)
        self._writers["strides"].writerow(row)


def _seconds(time_ns: int) -> str:
    """Exact, which a float would not be for a host's clock."""
    whole, fraction = divmod(abs(time_ns), NS_PER_S)
    return f"{'-' * (time_ns < 0)}{whole}.{f'{fraction:09d}'.rstrip('0') or '0'}"
