"""One leg's phase from an IMU on its thigh, which never feels the ground itself.

Once a stride the hip flexes in a burst, whose crest is near toe-off on the level and on stairs.
The heel strike is foreseen from the middle of that burst, and then set right by its jolts.
"""

import math
from collections import deque
from statistics import median

from gait_intent_ros.leg.imu.motion import SegmentMotion
from gait_intent_ros.leg.recent_strides import STRIDE_RANGE_S
from gait_intent_ros.phase.hip_flexion import HipFlexion
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.kinds import Side
from gait_intent_ros.signals.states import Phase, PhaseState, Reason

_STIRRING_RAD_S = 0.5
_MIN_CREST_RAD_S, _MIN_FLEXION_RAD = 0.35, 0.1
# A thigh also flexes a little as it takes the load, with less than this of the last burst's energy.
_MIN_OF_LAST = 0.25
# The foot is up once the rate has fallen to this part of the burst's crest.
_PAST_CREST = 0.7
# In a squat, or on a bicycle, the hip flexes as well, but further than in any step.
_MAX_ANGLE_AT_CREST_RAD = 0.8

# In strides from the heel strike: the middle of the burst.
_BURST_AT = 0.685
# Where a late burst is waited for, where sure swing ends, and where the walk has stopped.
_WAIT_AT, _SWING_UNTIL, _STOPPED_AT = 0.78, 0.9, 1.15
# From here to the heel strike, the foot may be off the ground.
_SURE_STANCE_UNTIL = 0.6
# The middle of a landing's jolts, and how far to either side they are looked for.
_JOLTS_AT, _JOLTS_WITHIN = 0.04, 0.19
# After a burst that is this far off its time, nothing can be foreseen.
_OFF_TIME = 0.3

_STRIDES_KEPT = 5
# The expected stride lies this far from the median of those kept towards the last.
_LAST_WEIGHT = 0.35
_ASSUMED_STRIDE_S = 1.2
_LAST_PERCENT = 99.9


class _Centroid:
    """The middle in time of a quantity's square."""

    def __init__(self) -> None:
        self.energy = self._moment = 0.0

    def add(self, time_s: float, value: float, dt_s: float) -> None:
        self.energy += value * value * dt_s
        self._moment += value * value * dt_s * time_s

    @property
    def middle_s(self) -> float:
        return self._moment / self.energy


class ThighPhase:
    """SWING is said only in mid-swing of a steady walk. The rest is STANCE, or presumed so."""

    def __init__(self, side: Side) -> None:
        self._side = side
        self._hip = HipFlexion()
        self._count = 0
        self._durations_s: deque[float] = deque(maxlen=_STRIDES_KEPT)
        self._duration_s = math.nan
        self._last_energy = 0.0
        self._is_stirred = self._is_landing = self._is_steady = self._swings = False
        self._restart()

    def unknown(self, time_ns: int, reason: Reason) -> PhaseState:
        """Forget the present stride. The axis, the count and the usual timing stay."""
        self._restart()
        return PhaseState(time_ns, self._side, reason=reason, stride_count=self._count)

    def step(self, motion: SegmentMotion) -> PhaseState:
        time_ns, rate = motion.time_ns, self._hip.step(motion)
        if rate is None:
            self._is_stirred = self._is_stirred or motion.turning_rad_s > _STIRRING_RAD_S
            if self._is_stirred:
                reason = Reason.WARMING_UP
                return PhaseState(time_ns, self._side, reason=reason, stride_count=self._count)
            rate = 0.0
        self._clock_s += motion.dt_s
        self._follow_flexion(rate, motion)
        fraction = self._advance(motion)
        self._swings = self._swings and rate > 0 and self._is_landing and fraction < _SWING_UNTIL
        return PhaseState(
            time_ns,
            self._side,
            Phase.SWING if self._swings else Phase.STANCE,
            Reason.NONE,
            min(100 * fraction, _LAST_PERCENT) if self._is_steady else math.nan,
            self._duration_s,
            self._count,
            self._heel_strike_ns,
            presumed=not self._swings and (self._is_landing or fraction > _SURE_STANCE_UNTIL),
        )

    def _restart(self) -> None:
        self._hip.restart()
        self._clock_s = self._extension_rad_s = 0.0
        self._burst_s = -math.inf
        self._acceleration = (0.0, 0.0, 0.0)
        self._is_stirred = False
        self._stop()
        self._end_burst()

    def _stop(self) -> None:
        self._start_s = self._fraction = math.nan
        self._is_landing = self._is_steady = self._swings = False
        self._heel_strike_ns: int | None = None
        self._jolts = _Centroid()

    def _end_burst(self) -> None:
        self._crest_rad_s = self._crest_rad = self._flexion_rad = 0.0
        self._burst: _Centroid | None = _Centroid()

    def _follow_flexion(self, rate: float, motion: SegmentMotion) -> None:
        if rate <= 0:
            self._extension_rad_s = max(self._extension_rad_s, -rate)
            if self._crest_rad_s:
                self._end_burst()
        elif self._burst:
            self._flexion_rad += rate * motion.dt_s
            self._burst.add(self._clock_s, rate, motion.dt_s)
            if rate > self._crest_rad_s:
                self._crest_rad_s = rate
                self._crest_rad = motion.sagittal_rad if motion.oriented else 0.0
            elif rate < _PAST_CREST * self._crest_rad_s and self._is_a_step(self._burst):
                self._take_step(self._burst)
                self._burst = None

    def _is_a_step(self, burst: _Centroid) -> bool:
        if self._crest_rad_s < _MIN_CREST_RAD_S or self._flexion_rad < _MIN_FLEXION_RAD:
            return False
        usual_s = self._duration_s if self._durations_s else _ASSUMED_STRIDE_S
        is_next = burst.middle_s - self._burst_s < (1 + _OFF_TIME) * usual_s
        return not is_next or burst.energy > _MIN_OF_LAST * self._last_energy

    def _take_step(self, burst: _Centroid) -> None:
        extension_rad_s, self._extension_rad_s = self._extension_rad_s, 0.0
        if self._crest_rad > _MAX_ANGLE_AT_CREST_RAD:
            self._burst_s = -math.inf
            self._stop()
            return
        since_s = burst.middle_s - self._burst_s
        self._burst_s, self._last_energy = burst.middle_s, burst.energy
        is_on_time = abs(since_s / self._duration_s - 1) < _OFF_TIME
        self._is_steady = is_on_time or not self._durations_s
        # The swing is the quick half of the thigh's cycle, unless the axis points the wrong way.
        self._swings = is_on_time and self._crest_rad_s > extension_rad_s
        if STRIDE_RANGE_S[0] < since_s < STRIDE_RANGE_S[1]:
            self._durations_s.append(since_s)
            usual_s = median(self._durations_s)
            self._duration_s = usual_s + _LAST_WEIGHT * (min(since_s, 2 * usual_s) - usual_s)
        self._start_s = self._burst_s - _BURST_AT * self._duration_s
        self._is_landing, self._jolts = True, _Centroid()

    def _advance(self, motion: SegmentMotion) -> float:
        """The part of the stride that has passed. It never runs backward within one."""
        fraction = (self._clock_s - self._start_s) / self._duration_s
        if not fraction < _STOPPED_AT:
            self._stop()
            return math.nan
        self._follow_jolts(motion, fraction - self._is_landing - _JOLTS_AT)
        if not self._is_landing:
            fraction = min(fraction, _WAIT_AT)
        elif fraction >= 1:
            fraction -= 1
            self._start_s += self._duration_s
            self._is_landing, self._fraction = False, 0.0
            self._heel_strike_ns = motion.time_ns - round(fraction * self._duration_s * NS_PER_S)
            self._count += 1
        if not fraction < self._fraction:
            self._fraction = fraction
        return self._fraction

    def _follow_jolts(self, motion: SegmentMotion, past_their_middle: float) -> None:
        before, self._acceleration = self._acceleration, (motion.acc_x, motion.acc_y, motion.acc_z)
        if abs(past_their_middle) < _JOLTS_WITHIN:
            if self._is_landing or self._jolts.energy:
                self._jolts.add(self._clock_s, math.dist(before, self._acceleration), motion.dt_s)
        elif self._jolts.energy:
            self._start_s = self._jolts.middle_s - _JOLTS_AT * self._duration_s
            self._jolts = _Centroid()
