"""When a recording has samples, and which state holds at an instant."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.signals.block import Times
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import AlarmState, ModeState, PhaseState
from gait_intent_ros.signals.streams import StreamSpec

Span = tuple[int, int]
Item = TypeVar("Item")


def changes_of(items: Iterable[Item], key: Callable[[Item], object]) -> list[Item]:
    """The first item, and each whose key differs from the one before."""
    return [next(run) for _, run in itertools.groupby(items, key)]


def state_times_ns(states: Sequence[PhaseState | ModeState | AlarmState]) -> Times:
    return np.array([state.time_ns for state in states], dtype=np.int64)


def held(times_ns: Times, values: Sequence[object], before: object, at_ns: Times) -> np.ndarray:
    """The latest value at or before each instant, so that a delay counts as an error."""
    return np.array([before, *values])[np.searchsorted(times_ns, at_ns, side="right")]


def unbroken_spans(trial: Trial, streams: Iterable[StreamSpec]) -> list[Span]:
    """The first and last time of each stretch in which none of the streams has a gap."""
    spans = [(trial.start_ns, trial.end_ns)]
    for spec in streams:
        times_ns = trial.blocks[spec.name].times_ns
        gaps = np.flatnonzero(np.diff(times_ns) > spec.timeout_ns)
        starts_ns, ends_ns = times_ns[np.r_[0, gaps + 1]], times_ns[np.r_[gaps, -1]]
        spans = [
            (max(start_ns, int(starts_ns[run])), min(end_ns, int(ends_ns[run])))
            for start_ns, end_ns in spans
            for run in range(
                np.searchsorted(ends_ns, start_ns), np.searchsorted(starts_ns, end_ns, side="right")
            )
        ]
    return spans


def instants_in(spans: Iterable[Span], step_ns: int) -> Times:
    """Evenly spaced times from the start of each span, its end included."""
    grids = [start + step_ns * np.arange((end - start) // step_ns + 1) for start, end in spans]
    return np.concatenate([np.empty(0, dtype=np.int64), *grids])


def within(spans: Sequence[Span], times_ns: Times) -> NDArray[np.bool_]:
    """Whether each time lies in one of the spans, which are in order and do not overlap."""
    starts_ns, ends_ns = np.array(spans, dtype=np.int64).reshape(-1, 2).T
    return np.searchsorted(starts_ns, times_ns, side="right") > np.searchsorted(ends_ns, times_ns)
