"""Builds the alarm of one leg's IMU."""

from gait_intent_ros.estimators.slip.network import NetworkEvidence
from gait_intent_ros.estimators.slip.rule import SlidingRule
from gait_intent_ros.estimators.slip.tracker import AlarmTracker, SlipEvidence
from gait_intent_ros.models.slip_model import SlipModel
from gait_intent_ros.signals.decimation import Decimator
from gait_intent_ros.signals.streams import Side, StreamSpec


def alarm_tracker(
    side: Side, stream: StreamSpec, model: SlipModel | None = None, sensitivity: float = 0.5
) -> AlarmTracker:
    """An IMU at another site than the model's gets the untrained detectors."""
    return AlarmTracker(side, _evidence(stream, model), sensitivity)


def _evidence(stream: StreamSpec, model: SlipModel | None) -> SlipEvidence:
    rate_hz = Decimator(stream).rate_hz
    if model and stream.site == model.site:
        if model.network:
            return NetworkEvidence(model.network, model.kept_inputs, rate_hz)
        if model.threshold_m_s:
            return SlidingRule(rate_hz, model.threshold_m_s)
    return SlidingRule(rate_hz)
