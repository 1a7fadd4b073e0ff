"""The inputs of Suzuki and Yu's network: acceleration now and at five earlier instants."""

from collections import deque
from collections.abc import Iterable

from gait_intent_ros.leg.imu.frame import SegmentMotion
from gait_intent_ros.models.slip_model import LAGGED_INPUTS, LAGS_S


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
