"""Scores gait phase against the contact labels."""

import bisect
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gait_intent_ros.evaluation.tally import Figure, Tally, median_ms, share
from gait_intent_ros.evaluation.timing import (
    Span,
    changes_of,
    held,
    instants_in,
    state_times_ns,
    unbroken_spans,
)
from gait_intent_ros.leg.insole.sole import anterior_positions
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, Times
from gait_intent_ros.signals.kinds import SIDES, Side
from gait_intent_ros.signals.labels import Label
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import Phase, PhaseState, Reason
from gait_intent_ros.signals.streams import leg_stream

_TOLERANCE_NS = 100 * NS_PER_MS
_CALIBRATION_NS = 5 * NS_PER_S
_CALIBRATION_STRIKES = 2
_STRIDE_RANGE_NS = (600 * NS_PER_MS, 2 * NS_PER_S)
_PERCENT_STEP_NS = 10 * NS_PER_MS
# The heel is off once the cells in this rear part of the sole bear this part of their peak.
_HEEL_OF_SOLE, _HEEL_OFF_FRACTION = 0.3, 0.1
_HEEL_OFF_TOLERANCE_MS = 60
_GROUND, _AIR = "1", "0"
CONTACT = {**dict.fromkeys(Phase, _GROUND), Phase.SWING: _AIR, Phase.UNKNOWN: ""}


@dataclass(frozen=True)
class PhaseScores(Tally):
    """The errors are signed, and positive where the estimate is late. A miss is infinite."""

    strike_errors_ms: tuple[float, ...] = ()
    toe_off_errors_ms: tuple[float, ...] = ()
    missed_events: int = 0
    false_events: int = 0
    heel_off_errors_ms: tuple[float, ...] = ()
    instants: int = 0
    known_instants: int = 0
    squared_percent_error: float = 0.0
    # Instants with a contact label, and what was said at them.
    loaded: int = 0
    swing_under_load: int = 0
    in_swing: int = 0
    swing_seen: int = 0
    labelled: int = 0
    known: int = 0

    def figures(self) -> dict[str, Figure]:
        matched = 2 * (len(self.strike_errors_ms) + len(self.toe_off_errors_ms))
        known = self.known_instants
        rms = math.sqrt(self.squared_percent_error / known) if known else None
        heel_offs = [abs(error) for error in self.heel_off_errors_ms]
        on_time = sum(error <= _HEEL_OFF_TOLERANCE_MS for error in heel_offs)
        return {
            "event_f1": share(matched, matched + self.missed_events + self.false_events),
            "strike_error": median_ms([abs(error) for error in self.strike_errors_ms]),
            "toe_off_error": median_ms([abs(error) for error in self.toe_off_errors_ms]),
            "heel_off_error": median_ms(heel_offs),
            "heel_off_on_time": share(on_time, len(heel_offs)),
            "percent_error": Figure(rms, "points", known),
            "percent_known": share(known, self.instants),
            "swing_under_load": share(self.swing_under_load, self.loaded),
            "swing_seen": share(self.swing_seen, self.in_swing),
            "known": share(self.known, self.labelled),
        }


def score_phase(
    trial: Trial, states: Sequence[PhaseState], margin_ns: int = _TOLERANCE_NS
) -> PhaseScores:
    """Each leg's states must be in time order. A leg with no sensor or no label is left out.

    Swing under load leaves out `margin_ns` at each end of a stance.
    """
    legs = ((side, [state for state in states if state.side == side]) for side in SIDES)
    scores = (
        _score_leg(trial, side, leg, margin_ns)
        for side, leg in legs
        if any(state.reason != Reason.NO_SENSOR for state in leg)
    )
    return sum(scores, PhaseScores())


def _score_leg(
    trial: Trial, side: Side, states: Sequence[PhaseState], margin_ns: int
) -> PhaseScores:
    labels = trial.labels.named(f"{side}_contact")
    segments = _labelled_segments(trial, side, labels)
    truth = [(label.time_ns, label.value) for label in labels]
    estimate = [(state.time_ns, CONTACT[state.phase]) for state in states]
    true_ns = {
        contact: [t for t in _changes_to(contact, truth) if _in_one(segments, t - 1, t)]
        for contact in (_GROUND, _AIR)
    }
    from_ns = max(
        [
            trial.start_ns + _CALIBRATION_NS,
            *(t + 1 for t in true_ns[_GROUND][:_CALIBRATION_STRIKES]),
        ]
    )
    errors_ms, missed, false = {}, 0, 0
    for contact, events_ns in true_ns.items():
        found_ns = _changes_to(contact, estimate)
        match = _match(events_ns, found_ns)
        scored_ns = [t for t in events_ns if t >= from_ns]
        errors_ms[contact] = tuple((match[t] - t) / NS_PER_MS for t in scored_ns if t in match)
        missed += len(scored_ns) - len(errors_ms[contact])
        # Near the edge of the labels, an event's true partner may lie just outside them.
        false += sum(
            t >= from_ns and _in_one(segments, t - _TOLERANCE_NS, t + _TOLERANCE_NS)
            for t in set(found_ns) - set(match.values())
        )
    shortest_ns, longest_ns = _STRIDE_RANGE_NS
    strides = [
        (start, end)
        for start, end in itertools.pairwise(true_ns[_GROUND])
        if start >= from_ns
        and shortest_ns <= end - start <= longest_ns
        and _in_one(segments, start, end)
    ]
    events = PhaseScores(errors_ms[_GROUND], errors_ms[_AIR], missed, false)
    stances = [
        (start, true_ns[_AIR][at])
        for start in true_ns[_GROUND]
        if start >= from_ns and (at := bisect.bisect(true_ns[_AIR], start)) < len(true_ns[_AIR])
        if _in_one(segments, start, true_ns[_AIR][at])
    ]
    heel_offs = PhaseScores(heel_off_errors_ms=_heel_off_errors_ms(trial, side, stances, states))
    in_strides = _score_percent(strides, states) + heel_offs
    instants_ns = instants_in(segments, _PERCENT_STEP_NS)
    instants_ns = instants_ns[instants_ns >= from_ns]
    return events + in_strides + _score_instants(trial, side, states, instants_ns, margin_ns)


def _score_instants(
    trial: Trial, side: Side, states: Sequence[PhaseState], instants_ns: Times, margin_ns: int
) -> PhaseScores:
    before, now, after = (
        trial.labels.at(f"{side}_contact", instants_ns + shift_ns)
        for shift_ns in (-margin_ns, 0, margin_ns)
    )
    loaded = (before == _GROUND) & (now == _GROUND) & (after == _GROUND)
    said = held(state_times_ns(states), [s.phase for s in states], Phase.UNKNOWN, instants_ns)
    swinging = said == Phase.SWING
    return PhaseScores(
        loaded=int(loaded.sum()),
        swing_under_load=int((swinging & loaded).sum()),
        in_swing=int((now == _AIR).sum()),
        swing_seen=int((swinging & (now == _AIR)).sum()),
        labelled=len(instants_ns),
        known=int((said != Phase.UNKNOWN).sum()),
    )


def _labelled_segments(trial: Trial, side: Side, labels: Sequence[Label]) -> list[Span]:
    """Where the leg has both samples and a contact label."""
    segments = []
    edges = changes_of(labels, lambda label: not label.value)
    ends_ns = [*(edge.time_ns - 1 for edge in edges[1:]), trial.end_ns]
    spans = unbroken_spans(trial, (spec for spec in trial.streams if spec.side == side))
    for edge, end_ns in zip(edges, ends_ns, strict=False):
        if edge.value:
            overlaps = ((max(edge.time_ns, start), min(end_ns, end)) for start, end in spans)
            segments += [(start, end) for start, end in overlaps if start < end]
    return segments


def _in_one(segments: Sequence[Span], start_ns: int, end_ns: int) -> bool:
    index = bisect.bisect_right(segments, start_ns, key=lambda segment: segment[0])
    return index > 0 and end_ns <= segments[index - 1][1]


def _changes_to(contact: str, series: Sequence[tuple[int, str]]) -> list[int]:
    """Coming out of the unknown is no event: nothing says when the foot landed or left."""
    pairs = itertools.pairwise(series)
    return [
        t for (_, before), (t, after) in pairs if after == contact and before not in ("", after)
    ]


def _match(true_ns: Sequence[int], found_ns: Sequence[int]) -> dict[int, int]:
    """Pair events one to one, the closest first."""
    candidates = sorted(
        (abs(found - true), true, found)
        for true in true_ns
        for found in found_ns[
            bisect.bisect_left(found_ns, true - _TOLERANCE_NS) : bisect.bisect_right(
                found_ns, true + _TOLERANCE_NS
            )
        ]
    )
    match: dict[int, int] = {}
    taken = set()
    for _, true, found in candidates:
        if true not in match and found not in taken:
            match[true] = found
            taken.add(found)
    return match


def _heel_off_errors_ms(
    trial: Trial, side: Side, stances: Sequence[Span], states: Sequence[PhaseState]
) -> tuple[float, ...]:
    """Against the insole's own heel cells, in each stance that loads and unloads them."""
    spec = leg_stream(trial.streams, side, ("insole",))
    if spec is None or (is_heel := anterior_positions(spec) <= _HEEL_OF_SOLE).all():
        return ()
    block = trial.blocks[spec.name]
    heel = np.nan_to_num(block.values[:, is_heel].sum(axis=1, dtype=np.float64))
    heel -= np.percentile(heel, 10)
    changes = changes_of(states, lambda state: state.phase)
    said_ns = np.array([it.time_ns for it in changes if it.phase is Phase.HEEL_OFF], np.int64)
    errors_ms = []
    for start_ns, end_ns in stances:
        start, end = np.searchsorted(block.times_ns, (start_ns, end_ns + 1))
        if start == end:
            continue
        peak = start + int(heel[start:end].argmax())
        if len(off := np.flatnonzero(heel[peak:end] < _HEEL_OFF_FRACTION * heel[peak])):
            own_ns = said_ns[(start_ns <= said_ns) & (said_ns <= end_ns + _TOLERANCE_NS)]
            true_ns = block.times_ns[peak + off[0]]
            errors_ms.append(float(own_ns[0] - true_ns) / NS_PER_MS if len(own_ns) else math.inf)
    return tuple(errors_ms)


def _score_percent(strides: Sequence[Span], states: Sequence[PhaseState]) -> PhaseScores:
    if not strides:
        return PhaseScores()
    times_ns = state_times_ns(states)
    offsets_ns = [np.arange(0, end - start, _PERCENT_STEP_NS) for start, end in strides]
    pairs = list(zip(strides, offsets_ns, strict=True))
    instants_ns = np.concatenate([start + offsets for (start, _), offsets in pairs])
    line = np.concatenate([100 * offsets / (end - start) for (start, end), offsets in pairs])
    percent = held(times_ns, [state.percent for state in states], math.nan, instants_ns)
    errors = ((percent - line)[~np.isnan(percent)] + 50) % 100 - 50
    return PhaseScores(
        instants=len(line),
        known_instants=len(errors),
        squared_percent_error=float(errors @ errors),
    )
