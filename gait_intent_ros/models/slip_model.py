"""A trained slip detector. One serves both legs."""

from dataclasses import dataclass, field

from gait_intent_ros.models.arrays import require
from gait_intent_ros.models.network import Network
from gait_intent_ros.signals.streams import StreamSpec

SLIP_SITES = ("ankle", "shank", "foot")
LAGS_S = (0.0, 0.0125, 0.025, 0.0375, 0.05, 0.0625)
LAGGED_INPUTS = 3 * len(LAGS_S)
THRESHOLD_RANGE_M_S = (0.2, 2.0)


@dataclass(frozen=True, eq=False)
class SlipModel:
    """Either the speed at which the sliding rule alarms, or a network.

    The network reads the `kept_inputs` of the lagged acceleration. Its last output is the slip.
    """

    streams: tuple[StreamSpec, ...]
    threshold_m_s: float | None = field(default=None, metadata={"key": "trip_m_s"})
    network: Network | None = None
    kept_inputs: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        require(
            len({spec.site for spec in self.streams}) == 1 and self.site in SLIP_SITES,
            "The slip detector's streams are not IMUs at one site of the lower leg.",
        )
        if self.network:
            require(
                self.threshold_m_s is None
                and len(self.kept_inputs) == self.network.input_size
                and set(self.kept_inputs) <= set(range(LAGGED_INPUTS))
                and self.network.class_count > 1,
                "The slip network does not fit its inputs.",
            )
        else:
            require(
                self.threshold_m_s
                and THRESHOLD_RANGE_M_S[0] <= self.threshold_m_s <= THRESHOLD_RANGE_M_S[1],
                "The slip detector's threshold is missing or out of range.",
            )

    @property
    def site(self) -> str:
        return self.streams[0].site
