"""The score of Suzuki and Yu's network."""

import math
from collections.abc import Sequence

import numpy as np

from gait_intent_ros.estimators.slip.lags import LaggedAcceleration
from gait_intent_ros.estimators.states import Alarm, Reason
from gait_intent_ros.leg.imu.frame import SegmentMotion
from gait_intent_ros.models.network import Network

# A root of the odds, so that the sensitivity spans odds from about 1:15 to 15:1.
_ODDS_POWER = 1 / 6
_MIN_PROBABILITY = 1e-15


class NetworkDetector:
    """It reaches 1 where the slip is the largest output. It tells no direction or size."""

    kind = Alarm.SLIP
    change_m_s = math.nan

    def __init__(self, network: Network, inputs: Sequence[int], rate_hz: float) -> None:
        self._network = network
        self._lags = LaggedAcceleration(rate_hz, inputs)

    def reset(self) -> None:
        self._lags.reset()

    def weigh(self, motion: SegmentMotion) -> float | Reason:
        if not (motion.oriented and self._lags.push(motion)):
            return Reason.WARMING_UP
        # One row at a time: a batch would round differently for each way of cutting the stream.
        (outputs,) = self._network.probabilities(np.array([self._lags.read()])).tolist()
        slip: float = outputs.pop()
        return (slip / (max(outputs) + _MIN_PROBABILITY)) ** _ODDS_POWER
