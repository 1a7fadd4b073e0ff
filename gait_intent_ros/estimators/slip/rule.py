"""The detector that needs no training."""

from gait_intent_ros.estimators.slip.landing import LandingWatch
from gait_intent_ros.signals.body_frame import BodyStep


class SlidingRule:
    def __init__(self) -> None:
        self._watch = LandingWatch()

    def reset(self) -> None:
        self._watch.reset()

    def weigh(self, step: BodyStep) -> float:
        landing = self._watch.step(step)
        if landing is None or landing.swing_rad_s < -0.5:
            return 0.0
        return max(0.0, min(landing.speed_gain_m_s, landing.speed_m_s))
