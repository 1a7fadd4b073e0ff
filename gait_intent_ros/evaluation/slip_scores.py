"""Scores slip and trip alarms against the labelled onsets."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from gait_intent_ros.alarm.model import SLIP_SITES
from gait_intent_ros.evaluation.tally import Figure, Tally, median_ms, per_minute, share
from gait_intent_ros.evaluation.timing import (
    changes_of,
    held,
    instants_in,
    state_times_ns,
    unbroken_spans,
)
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.kinds import SIDES, Side
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import Alarm, AlarmState
from gait_intent_ros.signals.streams import leg_stream

ALARM_KINDS = {Alarm.SLIP: "slip", Alarm.TRIP: "trip"}

_EARLIEST_NS = 30 * NS_PER_MS
_LATEST_NS = 500 * NS_PER_MS
_WRONG_LEG_NS = 150 * NS_PER_MS
# Both legs move wildly while the wearer recovers. After that, an alarm is false again.
_RECOVERY_NS = 3 * NS_PER_S
_MERGE_NS = NS_PER_S
_CALIBRATION_NS = 2500 * NS_PER_MS
_KNOWN_STEP_NS = 10 * NS_PER_MS
# Slow walking swings the shank faster than this; shifting weight does not.
_SWING_RAD_S = 2.0
_MOVING_RAD_S = 0.7


@dataclass(frozen=True)
class SlipScores(Tally):
    """`delays_ms` has an entry for each slip and `trip_delays_ms` for each trip.

    A miss is infinite. False alarms are of either kind.
    """

    delays_ms: tuple[float, ...] = ()
    wrong_leg: int = 0
    false_alarms: int = 0
    duration_s: float = 0.0
    instants: int = 0
    known_instants: int = 0
    trip_delays_ms: tuple[float, ...] = ()
    trip_wrong_leg: int = 0
    moving_s: float = 0.0

    @property
    def all_delays_ms(self) -> tuple[float, ...]:
        return self.delays_ms + self.trip_delays_ms

    @property
    def all_found(self) -> Figure:
        return share(sum(map(math.isfinite, self.all_delays_ms)), len(self.all_delays_ms))

    def figures(self) -> dict[str, Figure]:
        slips, trips = len(self.delays_ms), len(self.trip_delays_ms)
        return {
            "found": share(sum(map(math.isfinite, self.delays_ms)), slips),
            "delay": median_ms(self.delays_ms),
            "false_alarms": per_minute(self.false_alarms, self.duration_s),
            "false_alarms_in_movement": per_minute(self.false_alarms, self.moving_s),
            "wrong_leg": share(self.wrong_leg, slips),
            "known": share(self.known_instants, self.instants),
            "trips_found": share(sum(map(math.isfinite, self.trip_delays_ms)), trips),
            "trip_delay": median_ms(self.trip_delays_ms),
            "trip_wrong_leg": share(self.trip_wrong_leg, trips),
        }


def alarm_changes(states: Iterable[AlarmState]) -> list[AlarmState]:
    """Of one leg. A new event counts, though the last one's alarm is still held."""
    return changes_of(states, lambda state: (state.state, state.event_count))


def score_slip(trial: Trial, states: Sequence[AlarmState]) -> SlipScores:
    """Each leg's states must be in time order. A recording with no events is taken to have none.

    Only an alarm of the right kind finds an event. One on a leg with no IMU is not scored.
    """
    changes = {side: alarm_changes(s for s in states if s.side == side) for side in SIDES}
    alarms = sorted(
        (state.time_ns, side, ALARM_KINDS[state.state])
        for side in SIDES
        for state in changes[side]
        if state.state in ALARM_KINDS
    )
    scores, excused = SlipScores(), set()
    for onset_ns, side, kind in trial.labels.perturbations:
        near = [(t - onset_ns, leg, its) for t, leg, its in alarms if t >= onset_ns - _EARLIEST_NS]
        if leg_stream(trial.streams, side, SLIP_SITES):
            hits = (lag for lag, *what in near if what == [side, kind] and lag <= _LATEST_NS)
            delay_ms = next(hits, math.inf) / NS_PER_MS
            wrong_leg = int(any(leg != side and lag <= _WRONG_LEG_NS for lag, leg, _ in near))
            scores += (
                SlipScores((delay_ms,), wrong_leg)
                if kind == "slip"
                else SlipScores(trip_delays_ms=(delay_ms,), trip_wrong_leg=wrong_leg)
            )
        excused |= {
            (onset_ns + lag, leg)
            for lag, leg, _ in near
            if lag <= _RECOVERY_NS and (leg == side or lag >= 0)
        }
    false_alarms = _count_merged(t for t, leg, _ in alarms if (t, leg) not in excused)
    scores += SlipScores(
        false_alarms=false_alarms, duration_s=_watched_s(trial), moving_s=_moving_s(trial)
    )
    return sum((_score_known(trial, side, changes[side]) for side in SIDES), scores)


def _count_merged(alarms_ns: Iterable[int]) -> int:
    """Merging runs from the alarm last counted, so that endless chatter never counts as one."""
    counted_ns: list[int] = []
    for time_ns in alarms_ns:
        if not counted_ns or time_ns - counted_ns[-1] > _MERGE_NS:
            counted_ns.append(time_ns)
    return len(counted_ns)


def _watched_s(trial: Trial) -> float:
    """The time for which the longer-lived leg's IMU has samples: a gap dilutes no rate."""
    specs = filter(None, (leg_stream(trial.streams, side, SLIP_SITES) for side in SIDES))
    lengths_ns = [sum(end - start for start, end in unbroken_spans(trial, [s])) for s in specs]
    return max(lengths_ns, default=0) / NS_PER_S


def _moving_s(trial: Trial) -> float:
    """The seconds in which some IMU of a lower leg turns."""
    blocks = (trial.blocks[spec.name] for spec in trial.streams if spec.site in SLIP_SITES)
    turning = (it.times_ns[np.abs(it.values[:, 3:]).max(axis=1) > _MOVING_RAD_S] for it in blocks)
    seconds = {int(second) for times_ns in turning for second in np.unique(times_ns // NS_PER_S)}
    return min(len(seconds), _watched_s(trial))


def _score_known(trial: Trial, side: Side, changes: Sequence[AlarmState]) -> SlipScores:
    spec = leg_stream(trial.streams, side, SLIP_SITES)
    if spec is None:
        return SlipScores()
    block = trial.blocks[spec.name]
    swings = np.flatnonzero(
        np.linalg.norm(block.values[:, 3:].astype(float), axis=1) > _SWING_RAD_S
    )
    if not len(swings):
        return SlipScores()
    instants_ns = instants_in(unbroken_spans(trial, [spec]), _KNOWN_STEP_NS)
    instants_ns = instants_ns[instants_ns >= block.times_ns[swings[0]] + _CALIBRATION_NS]
    is_known = [state.state != Alarm.UNKNOWN for state in changes]
    known = held(state_times_ns(changes), is_known, False, instants_ns)
    return SlipScores(instants=len(known), known_instants=int(known.sum()))
