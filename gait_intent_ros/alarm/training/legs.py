"""Each leg of each recording, as a slip detector sees it."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.alarm.model import SLIP_SITES
from gait_intent_ros.errors import InputError
from gait_intent_ros.leg.model import LegModel
from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, Times
from gait_intent_ros.signals.decimation import Decimator
from gait_intent_ros.signals.kinds import SIDES, Side
from gait_intent_ros.signals.labels import Perturbation
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.streams import StreamSpec, leg_stream, rates_agree

# An onset's label may be a little late, and both legs move wildly while the wearer recovers.
_BEFORE_SLIP_NS = 100 * NS_PER_MS
_RECOVERY_NS = 3 * NS_PER_S

Found = TypeVar("Found")
_remembered: WeakKeyDictionary[Trial, dict[tuple[object, ...], Any]] = WeakKeyDictionary()


class TrainingLeg(NamedTuple):
    trial: Trial
    side: Side
    stream: StreamSpec

    @property
    def events(self) -> list[Perturbation]:
        return [it for it in self.trial.labels.perturbations if it.side == self.side]

    @property
    def onsets_ns(self) -> list[int]:
        return self.trial.labels.slip_onsets_ns(self.side)

    @property
    def rate_hz(self) -> float:
        """Of the motion."""
        return Decimator(self.stream).rate_hz

    @property
    def duration_s(self) -> float:
        """Without the gaps."""
        return len(self.trial.blocks[self.stream.name]) / self.stream.rate_hz

    def observations(self) -> Iterator[Observation]:
        """Of all that tells this leg's state."""
        model = LegModel(self.trial.streams)
        for chunk in self.trial.chunks():
            yield from (it for it in model.push(*chunk.blocks) if it.stream.startswith(self.side))

    def once(self, follow: Callable[..., Found], *arguments: object) -> Found:
        """`follow(self, *arguments)`, kept while the trial lives: each fold would ask again."""
        known, key = _remembered.setdefault(self.trial, {}), (self.stream.name, follow, *arguments)
        if key not in known:
            known[key] = follow(self, *arguments)
        found: Found = known[key]
        return found

    def is_ordinary(self, times_ns: Times) -> NDArray[np.bool_]:
        """Whether each time is clear of either leg's slips and trips."""
        onsets_ns = [it.onset_ns for it in self.trial.labels.perturbations]
        return ~near(times_ns, onsets_ns, -_BEFORE_SLIP_NS, _RECOVERY_NS)


def near(times_ns: Times, onsets_ns: Sequence[int], from_ns: int, to_ns: int) -> NDArray[np.bool_]:
    """Whether each time lies within these bounds of an onset."""
    found = np.zeros(len(times_ns), dtype=np.bool_)
    for onset_ns in onsets_ns:
        found |= (times_ns >= onset_ns + from_ns) & (times_ns <= onset_ns + to_ns)
    return found


def training_legs(trials: Sequence[Trial]) -> list[TrainingLeg]:
    """The legs with an IMU at the best site where a slip or trip was recorded."""
    for site in SLIP_SITES:
        legs = [
            TrainingLeg(trial, side, stream)
            for trial in trials
            for side in SIDES
            if (stream := leg_stream(trial.streams, side, (site,)))
        ]
        if any(leg.events for leg in legs):
            _require_one_rate(legs)
            return legs
    raise InputError(
        "No slip or trip is labelled on a leg with an IMU at the ankle, shank or foot. "
        "Mark each onset with an event such as left_slip or right_trip."
    )


def _require_one_rate(legs: Sequence[TrainingLeg]) -> None:
    firsts: dict[Side, TrainingLeg] = {}
    for leg in legs:
        first = firsts.setdefault(leg.side, leg)
        if not rates_agree(leg.stream.rate_hz, first.stream.rate_hz):
            raise InputError(
                f"{leg.stream.name} runs at {first.stream.rate_hz:.5g} Hz in {first.trial.name}, "
                f"but at {leg.stream.rate_hz:.5g} Hz in {leg.trial.name}. "
                "Train on recordings of one rig."
            )
