"""Builds the alarm of one leg's IMU."""

from gait_intent_ros.estimators.slip.braking import BrakingRule
from gait_intent_ros.estimators.slip.departure import DepartureDetector
from gait_intent_ros.estimators.slip.network import NetworkDetector
from gait_intent_ros.estimators.slip.sliding import MIN_RATE_HZ, SlidingRule
from gait_intent_ros.estimators.slip.threshold import AdaptiveThreshold
from gait_intent_ros.estimators.slip.tracker import AlarmTracker, Detector
from gait_intent_ros.models.departure_network import shipped_network
from gait_intent_ros.models.slip_model import SlipModel, Thresholds, default_thresholds
from gait_intent_ros.signals.decimation import Decimator
from gait_intent_ros.signals.streams import Side, StreamSpec

# The network sees 62 ms, so after this it is looking at something else.
_BETWEEN_NETWORK_EVENTS_NS = 50_000_000


def alarm_tracker(
    side: Side, stream: StreamSpec, model: SlipModel | None = None, sensitivity: float = 0.5
) -> AlarmTracker:
    """An IMU at another site than the model's gets the default thresholds."""
    thresholds: Thresholds = default_thresholds(stream.site)
    if model and stream.site == model.site:
        if model.network:
            published = NetworkDetector(model.network, model.kept_inputs, Decimator(stream).rate_hz)
            return AlarmTracker(side, [published], sensitivity, _BETWEEN_NETWORK_EVENTS_NS)
        thresholds = model.thresholds or thresholds
    detectors = list(map(AdaptiveThreshold, default_detectors(stream), thresholds))
    return AlarmTracker(side, detectors, sensitivity)


def default_detectors(stream: StreamSpec) -> list[Detector]:
    """In the order of `Thresholds`. On too slow a sensor there is only the first, which says so."""
    rate_hz = Decimator(stream).rate_hz
    if rate_hz < MIN_RATE_HZ:
        return [SlidingRule(rate_hz)]
    departure = DepartureDetector(shipped_network(), stream.site, rate_hz)
    return [SlidingRule(rate_hz), departure, BrakingRule(rate_hz)]
