"""Chooses each leg's IMU and detector."""

from collections.abc import Iterable

from gait_intent_ros.estimators.legs import LegsEstimator
from gait_intent_ros.estimators.slip.network import NetworkEvidence
from gait_intent_ros.estimators.slip.rule import SlidingRule
from gait_intent_ros.estimators.slip.tracker import SlipEvidence, SlipTracker
from gait_intent_ros.estimators.states import AlarmState
from gait_intent_ros.models.slip_model import SLIP_SITES, SlipModel
from gait_intent_ros.signals.decimation import Decimator
from gait_intent_ros.signals.streams import SIDES, StreamSpec, leg_stream, match_channels


def slip_estimator(
    streams: Iterable[StreamSpec], model: SlipModel | None = None, sensitivity: float = 0.5
) -> LegsEstimator[AlarmState]:
    """A model serves both legs. One with no IMU at the model's site gets the untrained rule."""
    offered = tuple(streams)
    for needed in model.streams if model else ():
        match_channels(needed, offered)
    sites = (model.site, *SLIP_SITES) if model else SLIP_SITES
    return LegsEstimator(
        {
            side: SlipTracker(side, stream, _evidence(stream, model), sensitivity)
            for side in SIDES
            if (stream := leg_stream(offered, side, sites))
        }
    )


def _evidence(stream: StreamSpec, model: SlipModel | None) -> SlipEvidence:
    rate_hz = Decimator(stream).rate_hz
    if model and stream.site == model.site:
        if model.network:
            return NetworkEvidence(model.network, model.kept_inputs, rate_hz)
        if model.threshold_m_s:
            return SlidingRule(rate_hz, model.threshold_m_s)
    return SlidingRule(rate_hz)
