"""Chooses each leg's IMU and detector."""

from collections.abc import Iterable

from gait_intent_ros.estimators.legs import LegsEstimator
from gait_intent_ros.estimators.slip.rule import SlidingRule
from gait_intent_ros.estimators.slip.tracker import SlipEvidence, SlipTracker
from gait_intent_ros.estimators.slip.trained import NetworkEvidence
from gait_intent_ros.estimators.states import AlarmState
from gait_intent_ros.models.slip_model import SLIP_SITES, SlipModel
from gait_intent_ros.signals.decimation import Decimator
from gait_intent_ros.signals.streams import SIDES, StreamSpec, leg_stream, match_channels


def slip_estimator(
    streams: Iterable[StreamSpec], model: SlipModel | None = None, sensitivity: float = 0.5
) -> LegsEstimator[AlarmState]:
    offered = tuple(streams)
    for needed in model.streams if model else ():
        match_channels(needed, offered)
    sites = (model.streams[0].site, *SLIP_SITES) if model else SLIP_SITES
    trackers = {}
    for side in SIDES:
        if stream := leg_stream(offered, side, sites):
            evidence: SlipEvidence = SlidingRule()
            if model and stream.site == sites[0]:
                evidence = NetworkEvidence(model, Decimator(stream).rate_hz)
            trackers[side] = SlipTracker(side, stream, evidence, sensitivity)
    return LegsEstimator(trackers)
