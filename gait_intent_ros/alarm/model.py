"""A trained slip detector. One serves both legs."""

import operator
from collections.abc import Iterator
from dataclasses import astuple, dataclass

from gait_intent_ros.learning.arrays import require
from gait_intent_ros.learning.network import Network
from gait_intent_ros.signals.streams import StreamSpec

SLIP_SITES = ("ankle", "shank", "foot")
LAGS_S = (0.0, 0.0125, 0.025, 0.0375, 0.05, 0.0625)
LAGGED_INPUTS = 3 * len(LAGS_S)


@dataclass(frozen=True)
class Thresholds:
    """Where each of the default detectors alarms. The departure's score has no unit."""

    sliding_m_s: float
    departure: float
    braking_m_s: float

    def __iter__(self) -> Iterator[float]:
        return iter(astuple(self))

    def __getitem__(self, index: int) -> float:
        return list(self)[index]


LOWEST_THRESHOLDS = Thresholds(0.2, 0.7, 0.4)
HIGHEST_THRESHOLDS = Thresholds(2.0, 4.0, 2.0)


def default_thresholds(site: str) -> Thresholds:
    """A foot takes its landings undamped, and shuffles in turns."""
    return Thresholds(1.0, 1.3, 0.9) if site == "foot" else Thresholds(0.75, 1.0, 0.7)


@dataclass(frozen=True, eq=False)
class SlipModel:
    """Either thresholds for the default detectors, or a network.

    The network reads the `kept_inputs` of the lagged acceleration. Its last output is the slip.
    """

    streams: tuple[StreamSpec, ...]
    thresholds: Thresholds | None = None
    network: Network | None = None
    kept_inputs: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        require(
            len({spec.site for spec in self.streams}) == 1 and self.site in SLIP_SITES,
            "The slip detector's streams are not IMUs at one site of the lower leg.",
        )
        if self.network:
            require(
                self.thresholds is None
                and len(self.kept_inputs) == self.network.input_size
                and set(self.kept_inputs) <= set(range(LAGGED_INPUTS))
                and self.network.class_count > 1,
                "The slip network does not fit its inputs.",
            )
        else:
            require(
                self.thresholds
                and all(map(operator.le, LOWEST_THRESHOLDS, self.thresholds))
                and all(map(operator.le, self.thresholds, HIGHEST_THRESHOLDS)),
                "The slip detector's threshold is missing or out of range.",
            )

    @property
    def site(self) -> str:
        return self.streams[0].site
