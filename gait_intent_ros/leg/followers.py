"""Follows each leg with its best sensor, and falls back on the next. No leg waits for the other."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Generic, Protocol, TypeVar

from gait_intent_ros.leg.model import LegModel
from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.kinds import Side
from gait_intent_ros.signals.states import AlarmState, PhaseState, Reason
from gait_intent_ros.signals.streams import StreamSpec

LegState = TypeVar("LegState", PhaseState, AlarmState)
LegState_co = TypeVar("LegState_co", covariant=True)


class Leg(Protocol[LegState_co]):
    """One output for one leg."""

    @property
    def streams(self) -> Sequence[StreamSpec]:
        """Those that it can follow, best first."""

    @property
    def lead(self) -> StreamSpec:
        """The one that it follows now."""

    def update(self, observation: Observation) -> LegState_co | None:
        """Takes all the observations of its leg, and gives a state for those of the lead."""


class LegsEstimator(Generic[LegState]):
    """A leg with no sensor is absent from `legs`."""

    def __init__(self, offered: Iterable[StreamSpec], legs: Mapping[Side, Leg[LegState]]) -> None:
        self.legs: Mapping[Side, Leg[LegState]] = legs
        self.followed = tuple(spec for leg in legs.values() for spec in leg.streams)
        self.model = LegModel(offered if legs else (), self.followed)
        self._updates: dict[str, Callable[[Observation], LegState | None]] = {
            spec.name: leg.update
            for side, leg in legs.items()
            for spec in self.model.streams
            if spec.side == side
        }

    def opening_reason(self, side: Side) -> Reason:
        """Why the leg is unknown before any sample."""
        return Reason.WARMING_UP if side in self.legs else Reason.NO_SENSOR

    def push(self, *blocks: SampleBlock, until_ns: int | None = None) -> list[LegState]:
        return self.follow(self.model.push(*blocks, until_ns=until_ns))

    def follow(self, observations: Iterable[Observation]) -> list[LegState]:
        """For those who run the leg model themselves. Each leg's states come in time order."""
        updates = self._updates
        states = (updates[each.stream](each) for each in observations if each.stream in updates)
        return [state for state in states if state]
