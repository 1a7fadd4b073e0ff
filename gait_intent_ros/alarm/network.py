"""Suzuki and Yu's network: a score from the acceleration now and at five earlier instants."""

from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from gait_intent_ros.alarm.model import LAGGED_INPUTS, LAGS_S
from gait_intent_ros.alarm.tracker import Scores
from gait_intent_ros.learning.network import Network
from gait_intent_ros.leg.imu.motion import SegmentMotion
from gait_intent_ros.signals.block import NS_PER_MS
from gait_intent_ros.signals.states import Reason


class LaggedAcceleration:
    """Input 3 × lag + axis is the acceleration forward, outward or up, between samples too."""

    def __init__(self, rate_hz: float, inputs: Iterable[int] = range(LAGGED_INPUTS)) -> None:
        self._rate_hz = rate_hz
        ages = [(LAGS_S[index // 3] * rate_hz, index % 3) for index in inputs]
        self._taps = [(3 * int(age) + axis, age % 1) for age, axis in ages]
        self._accelerations: deque[float] = deque(maxlen=3 * (int(LAGS_S[-1] * rate_hz) + 2))

    def reset(self) -> None:
        self._accelerations.clear()

    def push(self, motion: SegmentMotion) -> bool:
        """Whether the longest lag is covered, so that `read` may be called."""
        acceleration = (
            motion.acceleration_up_m_s2,
            motion.acceleration_outward_m_s2,
            motion.acceleration_forward_m_s2,
        )
        # A hole is filled with the sample that ends it, so that the lags keep their length.
        self._accelerations.extendleft(acceleration * round(motion.dt_s * self._rate_hz))
        return len(self._accelerations) == self._accelerations.maxlen

    def read(self) -> list[float]:
        accelerations = self._accelerations
        return [
            accelerations[at] + share * (accelerations[at + 3] - accelerations[at])
            for at, share in self._taps
        ]


# A root of the odds, so that the sensitivity spans odds from about 1:15 to 15:1.
_ODDS_POWER = 1 / 6
# Axes that have just been found are still turning into place.
_SETTLING_S = 0.4
_MIN_PROBABILITY = 1e-15


class NetworkDetector:
    """It reaches 1 where the slip is the largest output. It tells no direction or size."""

    heeds_the_leg = False
    # It sees 62 ms, so after this it is looking at something else.
    pause_ns = 50 * NS_PER_MS

    def __init__(self, network: Network, inputs: Sequence[int], rate_hz: float) -> None:
        self._network = network
        self._lags = LaggedAcceleration(rate_hz, inputs)
        self._oriented_s = 0.0

    def reset(self) -> None:
        self._lags.reset()

    def weigh(self, motion: SegmentMotion) -> Scores:
        self._oriented_s = self._oriented_s + motion.dt_s if motion.oriented else 0.0
        if not (motion.oriented and self._lags.push(motion)) or self._oriented_s < _SETTLING_S:
            return Scores(Reason.WARMING_UP)
        # One row at a time: a batch would round differently for each way of cutting the stream.
        (outputs,) = self._network.probabilities(np.array([self._lags.read()])).tolist()
        slip: float = outputs.pop()
        return Scores(Reason.NONE, (slip / (max(outputs) + _MIN_PROBABILITY)) ** _ODDS_POWER)
