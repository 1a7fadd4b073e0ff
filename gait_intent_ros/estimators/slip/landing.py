"""Follows a leg through the moments after a swing, which is when a foot slips."""

from typing import NamedTuple

from gait_intent_ros.signals.body_frame import BodyStep

_SWING_RAD_S = 1.5
_SWING_M_S = 1.0
_WATCH_S = 0.35


class Landing(NamedTuple):
    age_s: float
    speed_m_s: float
    speed_gain_m_s: float
    swing_rad_s: float
    lean_rad: float
    upward_m_s: float
    forward_m_s2: float
    upward_m_s2: float


class LandingWatch:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._swinging = False
        self._age_s = _WATCH_S
        self._slowest = 0.0

    def step(self, step: BodyStep) -> Landing | None:
        if self._age_s >= _WATCH_S:
            if step.swing_rad_s > _SWING_RAD_S and step.forward_m_s > _SWING_M_S:
                self._swinging = True
            if not self._swinging or step.swing_rad_s > 0:
                return None
            self._swinging, self._age_s, self._slowest = False, 0.0, step.forward_m_s
        self._age_s += step.step_s
        self._slowest = min(self._slowest, step.forward_m_s)
        return Landing(
            self._age_s,
            step.forward_m_s,
            step.forward_m_s - self._slowest,
            step.swing_rad_s,
            step.lean_rad,
            step.upward_m_s,
            step.forward_m_s2,
            step.upward_m_s2,
        )
