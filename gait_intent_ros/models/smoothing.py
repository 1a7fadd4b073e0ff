"""How a classifier's probabilities become a steady mode with an honest confidence."""

from dataclasses import dataclass

from gait_intent_ros.models.arrays import require


@dataclass(frozen=True)
class Smoothing:
    """The probabilities are averaged over `memory_ms`, and the held mode's count `loyalty` times.

    Raised to the power `sharpness` and normalised, these are the published probabilities.
    """

    memory_ms: float
    loyalty: float
    sharpness: float = 1.0

    def __post_init__(self) -> None:
        require(
            0 <= self.memory_ms <= 10_000 and 1 <= self.loyalty <= 1000 and 0 < self.sharpness <= 4,
            "The smoothing is out of range.",
        )
