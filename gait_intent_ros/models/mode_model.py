"""A fitted classifier of locomotion modes."""

from dataclasses import dataclass

from gait_intent_ros.features.layout import FeatureLayout
from gait_intent_ros.models.arrays import require
from gait_intent_ros.models.ensemble import Ensemble
from gait_intent_ros.models.novelty import NoveltyDetector
from gait_intent_ros.models.predictor import Predictor
from gait_intent_ros.models.smoothing import Smoothing


@dataclass(frozen=True, eq=False)
class ModeModel:
    """With no `smoothing` each decision stands alone; with no `novelty_detector` all are given."""

    layout: FeatureLayout
    classes: tuple[str, ...]
    predictor: Ensemble | Predictor
    smoothing: Smoothing | None = None
    novelty_detector: NoveltyDetector | None = None

    def __post_init__(self) -> None:
        for part in (self.predictor, self.novelty_detector):
            require(not part or part.input_size == self.layout.size, "The features do not fit.")
        count = self.predictor.class_count
        require(count == len(self.classes) == len(set(self.classes)), "The modes do not fit.")
