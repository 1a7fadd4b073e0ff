"""A trained slip detector: one network that serves both legs."""

from dataclasses import dataclass
from typing import Literal

from gait_intent_ros.models.arrays import require
from gait_intent_ros.models.network import Network
from gait_intent_ros.signals.streams import StreamSpec

SLIP_SITES = ("ankle", "shank", "foot")

SlipInputs = Literal["landing", "lagged_acceleration"]
INPUT_COUNTS: dict[SlipInputs, int] = {"landing": 8, "lagged_acceleration": 18}


@dataclass(frozen=True, eq=False)
class SlipModel:
    """The network reads the `kept_inputs` of its kind of `inputs`. Its last output is the slip.

    At the middle sensitivity, the alarm trips where the log odds of a slip reach `threshold`.
    """

    streams: tuple[StreamSpec, ...]
    inputs: SlipInputs
    kept_inputs: tuple[int, ...]
    network: Network
    threshold: float

    def __post_init__(self) -> None:
        require(
            len({spec.site for spec in self.streams}) == 1 and self.streams[0].site in SLIP_SITES,
            "The slip detector's streams are not IMUs at one site of the lower leg.",
        )
        require(
            len(self.kept_inputs) == self.network.input_size
            and set(self.kept_inputs) <= set(range(INPUT_COUNTS[self.inputs]))
            and self.network.class_count > 1,
            "The slip network does not fit its inputs.",
        )
        require(abs(self.threshold) < 100, "The slip detector's threshold is out of range.")
