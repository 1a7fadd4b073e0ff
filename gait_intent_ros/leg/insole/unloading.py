"""Whether an unloaded insole means a swing. A dead one reads the same, so it takes evidence."""

from gait_intent_ros.leg.insole.coverage import Coverage
from gait_intent_ros.leg.recent_strides import RecentStrides
from gait_intent_ros.leg.timeline import Change, Footing
from gait_intent_ros.signals.block import NS_PER_MS

# How long a swing is believed, on the insole's word alone, where recent strides had load.
_BENEFIT_OF_DOUBT_S = 0.75
# How long an IMU may take to agree that the foot has left, and at least this much of a swing.
_CONFIRM_S, _CONFIRM_SWINGS = 0.15, 0.4
# How long another sensor's word holds the foot on the ground before the insole is given up.
_OVERRULED_S = 0.25
# An IMU finds a landing a little before or after the load does.
_LANDING_TOLERANCE_NS = 20 * NS_PER_MS
# A stance that is cut this short was not ended by a push.
_PREMATURE = 0.6


class Unloading:
    """One spell with no load. It only ever moves on: held down, in the air, landed, unknown."""

    def __init__(self, strides: RecentStrides, coverage: Coverage, stance_s: float) -> None:
        """`stance_s` is the length of the stance that has just ended."""
        self._start_s, self._end_s = coverage.swing_span_s(strides)
        self._is_partial = coverage.misses_heel_strike or coverage.misses_toe_off
        is_premature = stance_s < _PREMATURE * strides.stance_s
        self._waits_for_imu = coverage.misses_toe_off or is_premature
        self._confirm_s = max(_CONFIRM_S, _CONFIRM_SWINGS * strides.swing_s)
        self._usual_s = strides.swing_s
        early_s = max(0.0, strides.stance_s - stance_s)
        self._longest_s = _BENEFIT_OF_DOUBT_S + max(0.0, strides.swing_s - early_s)
        self._has_swung = self._imu_has_swung = self._has_landed = self._is_given_up = False
        self._imu_was_unheard = False
        self._overruled_from_s = 0.0

    def give_up(self) -> None:
        self._is_given_up = True

    def footing(self, now_ns: int, elapsed_s: float, imu: Change, other: Footing) -> Footing:
        """`imu` is this leg's, and `other` the other leg's insole, both as of `now_ns`."""
        if self._is_given_up:
            return Footing.UNKNOWN
        imu_is_down = imu.footing in (Footing.PLANTED, Footing.ROLLING)
        if not self._has_landed:
            if not self._has_swung:
                if imu.footing is Footing.PLANTED or (imu_is_down and self._waits_for_imu):
                    return self._overruled(elapsed_s, Footing.ROLLING)
                if imu.footing is Footing.UNKNOWN and elapsed_s < self._start_s:
                    return Footing.ROLLING
                # A walker always has a foot down.
                if other is Footing.AIR and imu.footing is not Footing.AIR:
                    return self._overruled(elapsed_s, Footing.LIFTING)
                self._has_swung = True
            if imu.footing is Footing.AIR:
                self._imu_has_swung, self._imu_was_unheard = True, False
                return Footing.AIR
            # An IMU that joins in mid-swing takes it for a stance that rolls.
            self._imu_was_unheard |= not imu_is_down
            if self._imu_was_unheard and imu.footing is not Footing.PLANTED:
                self._has_landed = elapsed_s > self._end_s or other in (
                    Footing.AIR,
                    Footing.LIFTING,
                )
            elif self._imu_has_swung:
                self._has_landed = (
                    self._is_partial
                    or now_ns - imu.time_ns > _LANDING_TOLERANCE_NS
                    or imu.footing is Footing.PLANTED
                )
            else:
                self._has_landed = elapsed_s > self._confirm_s
            if not self._has_landed:
                self._is_given_up = elapsed_s > self._longest_s
                return Footing.UNKNOWN if self._is_given_up else Footing.AIR
            self._overruled_from_s = elapsed_s
        return self._overruled(elapsed_s, Footing.ROLLING)

    def _overruled(self, elapsed_s: float, footing: Footing) -> Footing:
        from_s = max(self._overruled_from_s, self._usual_s if self._is_partial else 0.0)
        self._is_given_up = elapsed_s > from_s + _OVERRULED_S
        return Footing.UNKNOWN if self._is_given_up else footing
