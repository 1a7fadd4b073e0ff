"""A fitted classifier of locomotion modes."""

from dataclasses import dataclass, field

from gait_intent_ros.learning.arrays import require
from gait_intent_ros.learning.ensemble import Ensemble
from gait_intent_ros.learning.novelty import NoveltyDetector
from gait_intent_ros.learning.onnx import OnnxClassifier
from gait_intent_ros.learning.predictor import Predictor
from gait_intent_ros.mode.features.layout import FeatureLayout


@dataclass(frozen=True)
class Smoothing:
    """Probabilities are averaged over `memory_ms`, and the held mode's weighted by `hysteresis`.

    Raised to the power `inverse_temperature` and normalised, these are the published probabilities.
    While a stream is lost, that power is multiplied by its entry in `loss_factors`.
    The hysteresis makes even a guess look confident, so the average itself must have come
    `min_evidence` of the way from chance to certainty.
    """

    memory_ms: float
    hysteresis: float
    inverse_temperature: float = 1.0
    loss_factors: dict[str, float] = field(default_factory=dict)
    min_evidence: float = 0.0

    def __post_init__(self) -> None:
        require(
            0 <= self.memory_ms <= 10_000
            and 1 <= self.hysteresis <= 1000
            and 0 < self.inverse_temperature <= 4
            and 0 <= self.min_evidence < 1
            and all(0 < factor <= 1 for factor in self.loss_factors.values()),
            "The smoothing is out of range.",
        )


@dataclass(frozen=True, eq=False)
class ModeModel:
    """With no `smoothing` each decision stands alone; with no `novelty_detector` all are given."""

    layout: FeatureLayout
    classes: tuple[str, ...]
    predictor: Ensemble | Predictor | OnnxClassifier
    smoothing: Smoothing | None = None
    novelty_detector: NoveltyDetector | None = None
    # Each channel's low and high reading in training. Models of before format 4 have none.
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for part in (self.predictor, self.novelty_detector):
            require(not part or part.input_size == self.layout.size, "The features do not fit.")
        count = self.predictor.class_count
        require(count == len(self.classes) == len(set(self.classes)), "The modes do not fit.")
