"""What a subscriber could act on, given when each message arrived, and how it compares offline."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gait_intent_ros.evaluation.tally import Figure, Tally, median_ms, per_minute, share
from gait_intent_ros.evaluation.timing import Span, held, instants_in, state_times_ns
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.deadlines import MAX_LEG_AGE_S, MAX_MODE_AGE_S, SILENCE_S
from gait_intent_ros.signals.states import Alarm, AlarmState, ModeState, PhaseState, Reason

_SILENCE_NS = round(SILENCE_S * NS_PER_S)
_STEP_NS = 10 * NS_PER_MS
_UNKNOWN = "unknown"


@dataclass(frozen=True)
class DeliveryScores(Tally):
    """Of one leg's output, or of the mode. The instants are those known to the offline run."""

    ages_ms: tuple[float, ...] = ()
    dropouts_ms: tuple[float, ...] = ()
    duration_s: float = 0.0
    instants: int = 0
    differing_instants: int = 0
    unknown_instants: int = 0

    def figures(self) -> dict[str, Figure]:
        ages_ms, dropouts_ms = self.ages_ms, self.dropouts_ms
        late_ms = float(np.percentile(ages_ms, 99)) if ages_ms else None
        return {
            "median_age": median_ms(ages_ms),
            "99th_percentile_age": Figure(late_ms, "ms", len(ages_ms)),
            "dropouts": per_minute(len(dropouts_ms), self.duration_s),
            "longest_dropout": Figure(max(dropouts_ms, default=None), "ms", len(dropouts_ms)),
            "differs_from_offline": share(self.differing_instants, self.instants),
            "known_only_offline": share(self.unknown_instants, self.instants),
        }


class Difference(NamedTuple):
    """A stretch in which the two disagree, with what they said for most of it."""

    start_ns: int
    duration_ns: int
    published: str
    offline: str


def state_name(state: Any) -> str:
    if isinstance(state, ModeState):
        return state.mode
    return str((state.phase if isinstance(state, PhaseState) else state.state).name.lower())


def known_ages_ns(arrivals_ns: Sequence[int], states: Sequence[Any]) -> list[int]:
    pairs = zip(arrivals_ns, states, strict=True)
    return [arrival_ns - it.time_ns for arrival_ns, it in pairs if it.reason == Reason.NONE]


def as_received(
    arrivals_ns: Sequence[int], states: Sequence[Any], span: Span
) -> tuple[list[Any], list[Span]]:
    """The states under the client's rules of silence and age, and the dropouts that those make.

    States keep their stamps, as offline, so the usual age is not scored as a delay.
    """
    max_age_s = MAX_MODE_AGE_S if isinstance(states[0], ModeState) else MAX_LEG_AGE_S
    usual_ns = int(np.median(known_ages_ns(arrivals_ns, states) or [0]))
    start_ns, end_ns = span
    received: list[Any] = []
    dropouts: list[Span] = []
    floor_ns, trusted_ns = start_ns, start_ns

    def drop_until(time_ns: int) -> None:
        nonlocal floor_ns
        begin_ns = max(floor_ns, trusted_ns + _SILENCE_NS)
        if time_ns > begin_ns:
            dropouts.append((begin_ns, time_ns))
            received.append(_unknown(states[0], begin_ns))
            floor_ns = time_ns

    for arrival_ns, state in zip(arrivals_ns, states, strict=True):
        due_ns = arrival_ns - usual_ns
        is_old = abs(arrival_ns - state.time_ns) > max_age_s * NS_PER_S
        if due_ns > end_ns:
            break
        if is_old and state.reason == Reason.NONE:
            continue
        drop_until(due_ns)
        trusted_ns = max(trusted_ns, due_ns)
        floor_ns = max(floor_ns, due_ns if is_old else state.time_ns)
        received.append(_without_earlier_alarm(state, start_ns)._replace(time_ns=floor_ns))
    drop_until(end_ns)
    return received, dropouts


def compare(
    published: Sequence[Any], offline: Sequence[Any], spans: Sequence[Span]
) -> tuple[DeliveryScores, Difference | None]:
    """The counts and the longest difference, where the offline run knows: it starts cold."""
    instants_ns = instants_in(spans, _STEP_NS)
    ours, theirs = (
        held(state_times_ns(states), [state_name(it) for it in states], _UNKNOWN, instants_ns)
        for states in (published, offline)
    )
    known = theirs != _UNKNOWN
    differs = known & (ours != theirs)
    unknown = int((differs & (ours == _UNKNOWN)).sum())
    scores = DeliveryScores(
        instants=int(known.sum()),
        differing_instants=int(differs.sum()) - unknown,
        unknown_instants=unknown,
    )
    if not differs.any():
        return scores, None
    starts, ends = np.flatnonzero(np.diff(np.r_[False, differs, False])).reshape(-1, 2).T
    longest = np.argmax(ends - starts)
    first, last = int(starts[longest]), int(ends[longest])
    mostly = statistics.mode(zip(ours[first:last], theirs[first:last], strict=True))
    return scores, Difference(int(instants_ns[first]), (last - first) * _STEP_NS, *mostly)


def _unknown(like: Any, time_ns: int) -> Any:
    if isinstance(like, ModeState):
        return ModeState(time_ns, reason=Reason.PUBLISHER_SILENT)
    return like.unknown(time_ns, Reason.PUBLISHER_SILENT)


def _without_earlier_alarm(state: Any, start_ns: int) -> Any:
    """One that was raised before the bag began has no label in it, and would count as false."""
    is_raised = isinstance(state, AlarmState) and state.state in (Alarm.SLIP, Alarm.TRIP)
    if is_raised and state.onset_ns is not None and state.onset_ns < start_ns:
        return state._replace(state=Alarm.CLEAR)
    return state
