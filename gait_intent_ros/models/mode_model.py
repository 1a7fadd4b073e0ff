"""A fitted classifier of locomotion modes."""

from dataclasses import dataclass

from gait_intent_ros.features.layout import FeatureLayout
from gait_intent_ros.models.arrays import require
from gait_intent_ros.models.network import Network
from gait_intent_ros.models.predictor import Predictor


@dataclass(frozen=True, eq=False)
class ModeModel:
    layout: FeatureLayout
    classes: tuple[str, ...]
    predictor: Network | Predictor

    def __post_init__(self) -> None:
        require(self.predictor.input_size == self.layout.size, "The features do not fit.")
        require(self.predictor.class_count == len(self.classes), "The modes do not fit.")
