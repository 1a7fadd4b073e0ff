"""A fitted classifier of locomotion modes."""

from dataclasses import dataclass

from gait_intent_ros.features.layout import FeatureLayout
from gait_intent_ros.models.arrays import require
from gait_intent_ros.models.ensemble import Committee
from gait_intent_ros.models.novelty import Familiarity
from gait_intent_ros.models.predictor import Predictor
from gait_intent_ros.models.smoothing import Smoothing


@dataclass(frozen=True, eq=False)
class ModeModel:
    """With no `smoothing` each decision stands alone. With no `familiarity` none is withheld."""

    layout: FeatureLayout
    classes: tuple[str, ...]
    predictor: Committee | Predictor
    smoothing: Smoothing | None = None
    familiarity: Familiarity | None = None

    def __post_init__(self) -> None:
        for part in (self.predictor, self.familiarity):
            require(not part or part.input_size == self.layout.size, "The features do not fit.")
        count = self.predictor.class_count
        require(count == len(self.classes) == len(set(self.classes)), "The modes do not fit.")
