"""Tells stance from swing by the motion of a foot or shank, in either direction, at any tempo."""

import math

from gait_intent_ros.leg.imu.frame import SegmentMotion

# Rates, speeds and times are those of a brisk walk. Each sample is scaled to that by its tempo.
_QUIET_RAD_S = 0.5
_QUIET_M_S2 = 1.5
_QUIET_M_S = 0.25
_RESTING_AFTER_S = 0.2
_SHORTEST_REST_S = 0.04
_STIRRING_RAD_S = 1.0
_PLAIN_SWING_RAD_S = 1.5
_PLAIN_SWING_M_S = 0.5
# A loose sensor rings after a landing, as fast as a swing but not as far.
_PLAIN_SWING_RAD = 0.15

# Integrated speed is of no use after a gap, or while the limb is never still, as in running.
# Only the limb's turning tells then.
_VALID_ERROR_M_S = 0.4
_USELESS_ERROR_M_S = 1.2

# A planted limb that rolls forward carries its sensor along, at most this far from the pivot.
_PIVOT_M = {"foot": 0.15, "ankle": 0.15, "shank": 0.35}
_FREE_M_S = 0.35
_SHORTEST_STANCE_S = 0.2
_PUSH_OFF_RAD_S = 1.0
_PUSH_OFF_MEMORY_S = 0.3
_PAST_PUSH_OFF = 0.75
_BEHIND_RAD = 0.3
_HEEL_PIVOT_M = 0.1
_CLIMBING_M_S = 0.6
# The speed is this fresh from a standstill, and so free of drift.
_FRESH_SPEED_S = 0.6
_FRESH_FREE_M_S = 0.25
_REVERSING_M_S = 0.35
_PLAINLY_REVERSING_M_S = 1.5

# Below this tempo the speed misleads. Within a walk, a push like the last one then means toe-off.
_SLOW_TEMPO = 0.8
# Below this one, it does not even tell a backward step.
_SPEEDLESS_TEMPO = 0.6
_LIKE_THE_LAST_PUSH = 0.5
_LONGEST_STANCE_S = 1.5
_AHEAD_RAD = 0.1

_SHORTEST_SWING_S = 0.15
_SWUNG_RAD_S = 0.5
_FULL_SWING_RAD = 0.5
_SLOWED = 0.6
_STOPPED = 0.15
_LONGEST_DESCENT_S = 0.075
_LOWERING_RAD_S = 1.0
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
        self.is_quiet = self._joined_late = self._has_swung = False
        self._direction = 1.0
        self._quiet_s = self._from_rest_rad = 0.0
        self._moving_s = _FRESH_SPEED_S
        self._upward_m_s2 = self._swung_rad = self._last_push_rad_s = 0.0
        self._enter(None)

    def face_forward(self) -> None:
        """The frame's forward axis has turned round, to follow the latest steps."""
        self._direction = 1.0

    def update(self, motion: SegmentMotion, has_axis: bool) -> bool | None:
        """Whether the foot is on the ground; None if the motion does not tell."""
        tempo = motion.tempo
        dt_s, self._is_slow = motion.dt_s * tempo, tempo < _SLOW_TEMPO
        if tempo < _SPEEDLESS_TEMPO:
            self._direction = 1.0
        self._age_s += dt_s
        rate = self._rate_rad_s = self._direction * motion.sagittal_rad_s / tempo
        speed = self._speed_m_s = self._direction * motion.forward_m_s / math.sqrt(tempo)
        self._error_m_s = motion.speed_error_m_s if motion.settled else math.inf
        self._angle_rad = self._direction * motion.sagittal_rad
        self._swung_rad = self._swung_rad + rate * dt_s if rate > 0 else 0.0
        self.is_quiet = (
            motion.turning_rad_s < _QUIET_RAD_S * tempo
            and abs(motion.upward_m_s2) < _QUIET_M_S2
            and abs(speed) < _QUIET_M_S
        )
        if self.is_quiet:
            self._quiet_s, self._moving_s = self._quiet_s + dt_s, 0.0
        else:
            self._quiet_s, self._moving_s = 0.0, self._moving_s + dt_s
        self._from_rest_rad += rate * dt_s
        contact = self._contact
        if self._quiet_s > _RESTING_AFTER_S:
            contact, self._from_rest_rad = True, 0.0
        elif not has_axis:
            contact = None if motion.turning_rad_s > _STIRRING_RAD_S * tempo else contact
        elif contact:
            contact = self._from_stance(motion, dt_s)
        elif contact is False:
            contact = self._from_swing(motion, dt_s)
        elif self._swings_plainly():
            contact = False
        self._upward_m_s2 = motion.upward_m_s2
        if contact is not self._contact:
            self._joined_late = self._contact is None
            if not contact:
                self._last_push_rad_s = self._push_off_rad_s
            self._has_swung = self._widest_rad > _PLAIN_SWING_RAD
            self._enter(contact)
        return contact

    def _enter(self, contact: bool | None) -> None:
        self._contact = contact
        self._age_s = self._descent_s = self._widest_rad = 0.0
        self._push_off_rad_s = self._crest_rad_s = self._fastest_m_s = 0.0
        self._was_clipped = self._has_rested = False

    def _from_stance(self, motion: SegmentMotion, dt_s: float) -> bool | None:
        if self._quiet_s > _SHORTEST_REST_S and self._error_m_s < _VALID_ERROR_M_S:
            self._has_rested = True
        if self._age_s < _SHORTEST_STANCE_S:
            return True
        is_fresh = self._has_rested and self._moving_s < _FRESH_SPEED_S
        reversing_m_s = _REVERSING_M_S if is_fresh else _PLAINLY_REVERSING_M_S + self._error_m_s
        if motion.tempo >= _SPEEDLESS_TEMPO and self._speed_m_s < -reversing_m_s:
            self._direction = -self._direction
            self._push_off_rad_s = 0.0
            return True
        fading = 1 - dt_s / _PUSH_OFF_MEMORY_S
        self._push_off_rad_s = max(-self._rate_rad_s, fading * self._push_off_rad_s)
        if self._swings_plainly() or self._lifts(motion):
            return False
        return None if min(self._age_s, self._moving_s) > _LONGEST_MOVING_S else True

    def _swings_plainly(self) -> bool:
        """A heel that drops, or a knee that straightens, turns the same way but does not travel."""
        return (
            self._rate_rad_s > _PLAIN_SWING_RAD_S
            and self._swung_rad > _PLAIN_SWING_RAD
            and (
                self._speed_m_s > _PLAIN_SWING_M_S
                or self._error_m_s > _VALID_ERROR_M_S
                or self._walks_slowly()
                or (self._is_slow and self._reaches_ahead())
            )
        )

    def _reaches_ahead(self) -> bool:
        """A swing passes mid-stance, where a heel that drops only undoes its rise."""
        ahead_rad = min(self._angle_rad, self._from_rest_rad)
        return self._swung_rad > _FULL_SWING_RAD and ahead_rad > _AHEAD_RAD

    def _walks_slowly(self) -> bool:
        return self._is_slow and self._has_swung and self._age_s < _LONGEST_STANCE_S

    def _lifts(self, motion: SegmentMotion) -> bool:
        if self._error_m_s > _USELESS_ERROR_M_S:
            return False
        rolling, push_off = max(-self._rate_rad_s, 0.0), self._push_off_rad_s
        free_m_s = self._speed_m_s - self._pivot_m * rolling
        has_pushed = push_off > _PUSH_OFF_RAD_S and rolling < _PAST_PUSH_OFF * push_off
        # Taking the load turns the limb as a push does, but in front, and before any rest.
        is_behind = self._angle_rad < -_BEHIND_RAD
        if has_pushed and free_m_s > _FREE_M_S and (is_behind or self._has_rested):
            return True
        if has_pushed and is_behind and self._walks_slowly():
            return push_off > _LIKE_THE_LAST_PUSH * self._last_push_rad_s
        if self._error_m_s > _VALID_ERROR_M_S:
            return False
        # A shuffle, or a first step, lifts the foot with no push.
        if self._moving_s < _FRESH_SPEED_S and not rolling and free_m_s > _FRESH_FREE_M_S:
            return True
        # On the way up stairs the foot leaves upward, long before it swings forward.
        return (
            motion.upward_m_s / motion.tempo - _HEEL_PIVOT_M * rolling > _CLIMBING_M_S
            and rolling > _PUSH_OFF_RAD_S
        )

    def _from_swing(self, motion: SegmentMotion, dt_s: float) -> bool | None:
        self._was_clipped |= motion.gyro_clipped
        self._widest_rad = max(self._widest_rad, self._swung_rad)
        self._crest_rad_s = max(self._crest_rad_s, self._rate_rad_s)
        self._fastest_m_s = max(self._fastest_m_s, self._speed_m_s)
        under_way = self._age_s > _SHORTEST_SWING_S or self._joined_late
        if self._descent_s or (under_way and self._has_arrived(motion)):
            # The foot comes down. A soft landing leaves no mark, so the wait for one is bounded.
            self._descent_s += dt_s
            if (
                abs(motion.upward_m_s2 - self._upward_m_s2) > _JOLT_M_S2 * motion.tempo
                or self._rate_rad_s < -_SLAP_RAD_S
                or self._descent_s > _LONGEST_DESCENT_S
            ):
                return True
        return None if self._age_s > _LONGEST_SWING_S else False

    def _has_arrived(self, motion: SegmentMotion) -> bool:
        reached_out = self._crest_rad_s > _SWUNG_RAD_S and self._rate_rad_s < 0
        if self._error_m_s > _USELESS_ERROR_M_S:
            return reached_out
        if reached_out:
            # A clipped gyro tilts the frame, so that gravity leaks into the speed.
            lowers = self._is_slow and self._rate_rad_s < -_LOWERING_RAD_S
            drifts = self._was_clipped or lowers or motion.tempo < _SPEEDLESS_TEMPO
            swung_fully = drifts and self._widest_rad > _FULL_SWING_RAD
            return swung_fully or self._speed_m_s < _SLOWED * self._fastest_m_s
        # With the limb still swinging or rising, a low speed is drift.
        moves_on = (
            self._rate_rad_s > (_SWUNG_RAD_S if self._is_slow else _PLAIN_SWING_RAD_S)
            or motion.upward_m_s > _CLIMBING_M_S * motion.tempo
        )
        return self._speed_m_s < _STOPPED * self._fastest_m_s and not moves_on
