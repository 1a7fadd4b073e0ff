"""A trained slip detector. One serves both legs."""

from dataclasses import astuple, dataclass

from gait_intent_ros.learning.arrays import require
from gait_intent_ros.learning.network import Network
from gait_intent_ros.signals.streams import StreamSpec

SLIP_SITES = ("ankle", "shank", "foot")
LAGS_S = (0.0, 0.0125, 0.025, 0.0375, 0.05, 0.0625)
LAGGED_INPUTS = 3 * len(LAGS_S)


THRESHOLD_RANGE = (0.6, 4.0)


@dataclass(frozen=True)
class Thresholds:
    """The default detector's scores at which it alarms."""

    slip: float = 1.0
    trip: float = 1.0


@dataclass(frozen=True, eq=False)
class SlipModel:
    """Either thresholds for the default detector, or a network.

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
            lowest, highest = THRESHOLD_RANGE
            require(
                self.thresholds and all(lowest <= it <= highest for it in astuple(self.thresholds)),
                "The slip detector's threshold is missing or out of range.",
            )

    @property
    def site(self) -> str:
        return self.streams[0].site
