"""Feature frames in, locomotion modes out."""

from collections.abc import Sequence

from gait_intent_ros.estimators.states import FeatureFrame, ModeState, Reason
from gait_intent_ros.models.mode_model import ModeModel


class ModeClassifier:
    def __init__(self, model: ModeModel) -> None:
        self._model = model

    def push(self, frames: Sequence[FeatureFrame]) -> list[ModeState]:
        """One state for each frame."""
        return [self._decide(frame) for frame in frames]

    def _decide(self, frame: FeatureFrame) -> ModeState:
        if frame.values is None:
            return ModeState(frame.time_ns, reason=frame.reason)
        probabilities = self._model.predictor.probabilities(frame.values[None])[0].tolist()
        confidence = max(probabilities)
        mode = self._model.classes[probabilities.index(confidence)]
        return ModeState(frame.time_ns, mode, Reason.NONE, confidence, tuple(probabilities))
