"""Tells stance from swing by the motion of a foot or shank."""

import math

from gait_intent_ros.estimators.states import Phase
from gait_intent_ros.signals.segment_frame import SegmentMotion

_QUIET_RAD_S = 0.5
_QUIET_M_S2 = 1.5
_QUIET_M_S = 0.25
_RESTING_AFTER_S = 0.2
_STIRRING_RAD_S = 1.0
_PLAIN_SWING_RAD_S = 1.5
_PLAIN_SWING_M_S = 0.5
# A loose sensor rings after a landing, as fast as a swing but not as far.
_PLAIN_SWING_RAD = 0.15

# Integrated speed is of no use after a gap, or while the limb is never still, as in running.
# Only the limb's turning tells then.
_SOUND_ERROR_M_S = 0.4
_USELESS_ERROR_M_S = 1.2

# A planted limb that rolls forward carries its sensor along, at most this far from the pivot.
_PIVOT_M = {"foot": 0.15, "ankle": 0.15, "shank": 0.35}
_FREE_M_S = 0.35
_SHORTEST_STANCE_S = 0.2
_PUSH_OFF_RAD_S = 1.0
_PUSH_OFF_MEMORY_S = 0.3
_PAST_PUSH_OFF = 0.75
_HEEL_PIVOT_M = 0.1
_CLIMBING_M_S = 0.6
# The speed is this fresh from a standstill, and so free of drift.
_FRESH_SPEED_S = 0.6
_FRESH_FREE_M_S = 0.25

_SHORTEST_SWING_S = 0.15
_SWUNG_RAD_S = 0.5
_SLOWED = 0.6
_STOPPED = 0.15
_LONGEST_DESCENT_S = 0.075
_SLAP_RAD_S = 2.5
_JOLT_M_S2 = 10.0

_LONGEST_SWING_S = 1.5
_LONGEST_MOVING_S = 2.0


class LimbContact:
    """Toe-off needs the sensor to travel faster than rolling explains, so a squat is no swing.

    A limb at rest counts as on the ground: no IMU can tell it from one held still in the air.
    """

    def __init__(self, site: str) -> None:
        self._pivot_m = _PIVOT_M[site]
        self.reset()

    def reset(self) -> None:
        self._joined_late = False
        self._quiet_s = 0.0
        self._moving_s = _FRESH_SPEED_S
        self._upward_m_s2 = self._swung_rad = 0.0
        self._enter(Phase.UNKNOWN)

    def step(self, step: SegmentMotion) -> Phase:
        """Stance, swing or unknown."""
        self._age_s += step.dt_s
        rate = step.sagittal_rad_s
        self._swung_rad = self._swung_rad + rate * step.dt_s if rate > 0 else 0.0
        if _is_quiet(step):
            self._quiet_s, self._moving_s = self._quiet_s + step.dt_s, 0.0
        else:
            self._quiet_s, self._moving_s = 0.0, self._moving_s + step.dt_s
        if self._quiet_s > _RESTING_AFTER_S:
            phase = Phase.STANCE
        elif not step.oriented:
            phase = Phase.UNKNOWN if step.turning_rad_s > _STIRRING_RAD_S else self._phase
        elif self._phase is Phase.STANCE:
            phase = self._from_stance(step)
        elif self._phase is Phase.SWING:
            phase = self._from_swing(step)
        else:
            phase = Phase.SWING if self._swings_plainly(step) else Phase.UNKNOWN
        self._upward_m_s2 = step.upward_m_s2
        if phase is not self._phase:
            self._joined_late = self._phase is Phase.UNKNOWN
            self._enter(phase)
        return phase

    def _enter(self, phase: Phase) -> None:
        self._phase = phase
        self._age_s = self._descent_s = 0.0
        self._push_off_rad_s = self._crest_rad_s = self._fastest_m_s = 0.0

    def _from_stance(self, step: SegmentMotion) -> Phase:
        if self._age_s < _SHORTEST_STANCE_S:
            return Phase.STANCE
        fading = 1 - step.dt_s / _PUSH_OFF_MEMORY_S
        self._push_off_rad_s = max(-step.sagittal_rad_s, fading * self._push_off_rad_s)
        if self._swings_plainly(step) or self._lifts(step):
            return Phase.SWING
        lost = min(self._age_s, self._moving_s) > _LONGEST_MOVING_S
        return Phase.UNKNOWN if lost else Phase.STANCE

    def _swings_plainly(self, step: SegmentMotion) -> bool:
        """A heel that drops, or a knee that straightens, turns the same way but does not travel."""
        return (
            step.sagittal_rad_s > _PLAIN_SWING_RAD_S
            and self._swung_rad > _PLAIN_SWING_RAD
            and (step.forward_m_s > _PLAIN_SWING_M_S or _speed_error(step) > _SOUND_ERROR_M_S)
        )

    def _lifts(self, step: SegmentMotion) -> bool:
        if _speed_error(step) > _USELESS_ERROR_M_S:
            return False
        rolling, push_off = max(-step.sagittal_rad_s, 0.0), self._push_off_rad_s
        free_m_s = step.forward_m_s - self._pivot_m * rolling
        has_pushed = push_off > _PUSH_OFF_RAD_S and rolling < _PAST_PUSH_OFF * push_off
        if has_pushed and free_m_s > _FREE_M_S:
            return True
        # A shuffle, or a first step, lifts the foot with no push.
        if self._moving_s < _FRESH_SPEED_S and not rolling and free_m_s > _FRESH_FREE_M_S:
            return True
        # On the way up stairs the foot leaves upward, long before it swings forward.
        return (
            step.upward_m_s - _HEEL_PIVOT_M * rolling > _CLIMBING_M_S
            and rolling > _PUSH_OFF_RAD_S
            and _speed_error(step) < _SOUND_ERROR_M_S
        )

    def _from_swing(self, step: SegmentMotion) -> Phase:
        self._crest_rad_s = max(self._crest_rad_s, step.sagittal_rad_s)
        self._fastest_m_s = max(self._fastest_m_s, step.forward_m_s)
        under_way = self._age_s > _SHORTEST_SWING_S or self._joined_late
        if self._descent_s or (under_way and self._has_arrived(step)):
            # The foot comes down. A soft landing leaves no mark, so the wait for one is bounded.
            self._descent_s += step.dt_s
            if (
                abs(step.upward_m_s2 - self._upward_m_s2) > _JOLT_M_S2
                or step.sagittal_rad_s < -_SLAP_RAD_S
                or self._descent_s > _LONGEST_DESCENT_S
            ):
                return Phase.STANCE
        return Phase.UNKNOWN if self._age_s > _LONGEST_SWING_S else Phase.SWING

    def _has_arrived(self, step: SegmentMotion) -> bool:
        reached_out = self._crest_rad_s > _SWUNG_RAD_S and step.sagittal_rad_s < 0
        if _speed_error(step) > _USELESS_ERROR_M_S:
            return reached_out
        if reached_out:
            return step.forward_m_s < _SLOWED * self._fastest_m_s
        # With the limb still swinging or rising, a low speed is drift.
        moves_on = step.sagittal_rad_s > _PLAIN_SWING_RAD_S or step.upward_m_s > _CLIMBING_M_S
        return step.forward_m_s < _STOPPED * self._fastest_m_s and not moves_on


def _speed_error(step: SegmentMotion) -> float:
    return step.speed_error_m_s if step.settled else math.inf


def _is_quiet(step: SegmentMotion) -> bool:
    return (
        step.turning_rad_s < _QUIET_RAD_S
        and abs(step.upward_m_s2) < _QUIET_M_S2
        and abs(step.forward_m_s) < _QUIET_M_S
    )
