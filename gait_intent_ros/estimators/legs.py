"""Runs one tracker for each leg behind the input guard. Neither leg waits for the other."""

from collections.abc import Iterable, Mapping
from typing import Generic, Protocol, TypeVar

from gait_intent_ros.estimators.guard import InputGuard, Interruption
from gait_intent_ros.estimators.states import AlarmState, PhaseState, Reason
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.streams import Side, StreamSpec

LegState = TypeVar("LegState", PhaseState, AlarmState)


class LegTracker(Protocol[LegState]):
    """An algorithm for one leg's one stream. It sees finite samples only, with no gap between them.

    Holes shorter than the stream's timeout do reach it, as a longer step in `times_ns`.
    """

    @property
    def stream(self) -> StreamSpec: ...

    def push(self, block: SampleBlock) -> list[LegState]:
        """A state for each sample, or for each step of 100 to 200 Hz where the stream is faster."""

    def interrupt(self, time_ns: int, reason: Reason) -> LegState:
        """Clear windows and filters, keep calibration and counters, and give the unknown state."""


class LegsEstimator(Generic[LegState]):
    """`streams` names the stream that each leg uses. A leg with no sensor is absent from it."""

    def __init__(self, trackers: Mapping[Side, LegTracker[LegState]]) -> None:
        self.streams: dict[Side, StreamSpec] = {
            side: tracker.stream for side, tracker in trackers.items()
        }
        self._trackers: dict[str, LegTracker[LegState]] = {
            tracker.stream.name: tracker for tracker in trackers.values()
        }
        self._guard = InputGuard(self.streams.values())

    def opening_reason(self, side: Side) -> Reason:
        """Why the leg is unknown before any sample."""
        return Reason.WARMING_UP if side in self.streams else Reason.NO_SENSOR

    def push(self, *blocks: SampleBlock) -> list[LegState]:
        """Each leg's states come in time order; the two legs are not interleaved."""
        return self._track(self._guard.push(*blocks))

    def expire(self, now_ns: int) -> list[LegState]:
        return self._track(self._guard.expire(now_ns))

    def _track(self, pieces: Iterable[SampleBlock | Interruption]) -> list[LegState]:
        states: list[LegState] = []
        for piece in pieces:
            tracker = self._trackers[piece.stream]
            if isinstance(piece, Interruption):
                states.append(tracker.interrupt(piece.time_ns, piece.reason))
            else:
                states += tracker.push(piece)
        return states
