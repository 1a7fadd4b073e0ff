"""Level ground, stairs or a ramp, from the rise, run and reach of each swing.

A Bayesian filter weighs even ground against stairs, and a Kalman filter follows the grade of even
ground. Both trust a sensor as little as its integration has lately drifted.
"""

import math
from dataclasses import dataclass

from gait_intent_ros.leg.strides.swings import Swing
from gait_intent_ros.signals.states import Reason

Belief = tuple[float, float, float]

# Even ground, stairs up and stairs down: at the start of a walk, and from one swing to the next.
_FIRST_BELIEF = (0.7, 0.15, 0.15)
_TRANSITIONS = ((0.82, 0.09, 0.09), (0.19, 0.8, 0.01), (0.19, 0.01, 0.8))

# Mean and spread of a swing over two steps of a stair. One over a single step lies in the tails.
_STAIR_RISE_M = (0.26, 0.08)
_ASCENT_RUN_M, _DESCENT_RUN_M = (0.55, 0.17), (0.63, 0.17)
# On even ground, the run is near this wearer's usual one, or else anything up to 1.8 m.
_USUAL_RUN_FRACTION, _USUAL_RUN_SPREAD_M, _LONGEST_RUN_M = 0.6, 0.2, 1.8
_RAMP_FRACTION, _RAMP_GRADE_SPREAD = 0.2, 0.15
# The reach for each metre of run on even ground, then that up and down stairs. A foot lands toes
# first on the way down, and a shank never passes the vertical on the way up.
_FOOT_REACH_RAD, _SHANK_REACH_RAD = (0.28, 0.03, -0.14), (0.35, -0.1, 0.19)
_REACH_SPREAD_RAD = 0.15
# A step up sweeps through far less than this wearer's usual angle, which tells more than its rise.
_ASCENT_SWEEP, _USUAL_SWEEP, _STEP_UP_M = (0.5, 0.2), (0.95, 0.2), 0.1
# Reach counts for less than rise and run: its zero is the recent mid-stance, and so it wanders.
_REACH_WEIGHT = 0.6

# The error of a rise: its least, and its growth with the drift. A first guess has more of both.
_RISE_ERROR = {True: (0.02, 0.2), False: (0.05, 0.3)}
_FIRST_DRIFT_M_S = 0.15
_NEW_FRACTION, _QUICK_FRACTION = 0.25, 0.5
# A sensor that drifts more on even ground knows no ramp, and must be this sure of the rest. One
# that clips knows no stairs either. A foot that goes nowhere beside its drift pedals.
_ROUGH_M_S, _SURE = 0.47, 0.92
_SHORTEST_STEP_M = 0.35
_MAX_DRIFT_PER_S, _LEAST_TELLING_DRIFT_M_S = 2.0, 0.3

_FIRST_GRADE_SPREAD_RAD = math.radians(3.0)
_GRADE_CHANGE_RAD = math.radians(1.2)
# In standard deviations. A swing further from the grade so far is on other ground.
_NEW_GRADE_FROM = 3.0
# Plus the error of one swing's grade, some 1.5° on a good sensor: about 1 in 16 in all.
_RAMP_FROM_RAD = math.radians(2.0)
_RAMP_UNTIL_FRACTION = 0.7
_SHORTEST_GRADED_M = 0.05


@dataclass
class _Habit:
    """Running means for one sensor."""

    drift_m_s: float = _FIRST_DRIFT_M_S
    any_run_m: float = 1.0
    clipped_share: float = 0.0
    # Those of even ground.
    even_drift_m_s: float = _FIRST_DRIFT_M_S
    run_m: float | None = None
    sweep_rad: float | None = None


class Terrain:
    """`probabilities` are of level ground, stairs up and down, and a ramp up and down."""

    def __init__(self) -> None:
        self._habits: dict[str, _Habit] = {}
        self.forget()

    def forget(self) -> None:
        """Start a new walk. What is known of the sensors and the wearer stays."""
        self._belief = self._newest = _FIRST_BELIEF
        self._forget_grade()
        self.doubt = Reason.NONE
        self._conclude()

    def _conclude(self) -> None:
        """The ground may have changed since the swing: on average, half a swing has gone unseen."""
        pairs = zip(self._newest, _next(self._newest), strict=True)
        even, up, down = ((now + then) / 2 for now, then in pairs)
        uphill, downhill = self._ramps
        level = even * max(1 - uphill - downhill, 0.0)
        self.probabilities = level, up, down, even * uphill, even * downhill

    def update(self, swing: Swing) -> None:
        """A first guess holds until the same swing's final measure replaces it."""
        habit = self._habits.setdefault(swing.stream.name, _Habit())
        drift_m_s = swing.way.drift_m_s
        if swing.final:
            habit.drift_m_s += _NEW_FRACTION * (drift_m_s - habit.drift_m_s)
            habit.any_run_m += _QUICK_FRACTION * (swing.way.run_m - habit.any_run_m)
            habit.clipped_share += _NEW_FRACTION * (swing.clipped - habit.clipped_share)
        least_m, growth_s = _RISE_ERROR[swing.final]
        error_m = least_m + growth_s * habit.drift_m_s
        likelihoods = _likelihoods(swing, error_m, habit)
        even, up, down = (p * q for p, q in zip(_next(self._belief), likelihoods, strict=True))
        total = even + up + down
        self._newest = (even / total, up / total, down / total)
        if swing.final:
            self._settle(swing, habit, error_m)
        clips = habit.clipped_share > _NEW_FRACTION / 2
        is_rough = clips or habit.even_drift_m_s > _ROUGH_M_S
        if is_rough:
            self._forget_grade()
        self._conclude()
        limit_m_s = max(_MAX_DRIFT_PER_S * habit.any_run_m, _LEAST_TELLING_DRIFT_M_S)
        had_pedalled, self.doubt = self.doubt is Reason.UNFAMILIAR_INPUT, Reason.NONE
        if habit.drift_m_s > limit_m_s or (had_pedalled and habit.any_run_m < _SHORTEST_STEP_M):
            self.doubt = Reason.UNFAMILIAR_INPUT
        elif is_rough and self._newest[0] < _SURE and (clips or max(self._newest) < _SURE):
            self.doubt = Reason.UNSUITABLE_SENSOR

    def _settle(self, swing: Swing, habit: _Habit, error_m: float) -> None:
        even, up, down = self._belief = self._newest
        rise_m, run_m, drift_m_s = swing.way
        if even < max(up, down):
            self._forget_grade()
        elif run_m > _SHORTEST_GRADED_M:
            habit.even_drift_m_s += _NEW_FRACTION * (drift_m_s - habit.even_drift_m_s)
            usual_m = habit.run_m or run_m
            habit.run_m = usual_m + _NEW_FRACTION * (run_m - usual_m)
            usual_rad = habit.sweep_rad or swing.sweep_rad
            habit.sweep_rad = usual_rad + _NEW_FRACTION * (swing.sweep_rad - usual_rad)
            self._follow_grade(math.atan2(rise_m, run_m), error_m / run_m)

    def _forget_grade(self) -> None:
        self._grade_rad, self._grade_variance = 0.0, _FIRST_GRADE_SPREAD_RAD**2
        self._ramps = (0.0, 0.0)

    def _follow_grade(self, grade_rad: float, error_rad: float) -> None:
        variance = self._grade_variance + _GRADE_CHANGE_RAD**2
        surprise_rad = grade_rad - self._grade_rad
        if surprise_rad**2 > _NEW_GRADE_FROM**2 * (variance + error_rad**2):
            variance += surprise_rad**2
        gain = variance / (variance + error_rad**2)
        self._grade_rad += gain * surprise_rad
        self._grade_variance = variance * (1 - gain)

        def beyond(grade_rad: float, held: float) -> float:
            limit_rad = (_RAMP_FROM_RAD + error_rad) * (_RAMP_UNTIL_FRACTION if held > 0.5 else 1)
            return math.erfc((limit_rad - grade_rad) / math.sqrt(2 * self._grade_variance)) / 2

        uphill, downhill = self._ramps
        self._ramps = (beyond(self._grade_rad, uphill), beyond(-self._grade_rad, downhill))


def _next(belief: Belief) -> Belief:
    even, up, down = (
        sum(p * q for p, q in zip(belief, column, strict=True))
        for column in zip(*_TRANSITIONS, strict=True)
    )
    return even, up, down


def _likelihoods(swing: Swing, error_m: float, habit: _Habit) -> Belief:
    (rise_m, run_m, _), usual_run_m = swing.way, habit.run_m
    ramp_spread_m = math.hypot(error_m, _RAMP_GRADE_SPREAD * run_m)
    even = (1 - _RAMP_FRACTION) * _density(rise_m, 0, error_m)
    even += _RAMP_FRACTION * _density(rise_m, 0, ramp_spread_m)
    any_run = 1 / _LONGEST_RUN_M
    usual_run = _density(run_m, usual_run_m, _USUAL_RUN_SPREAD_M) if usual_run_m else any_run
    even *= any_run + _USUAL_RUN_FRACTION * (usual_run - any_run)

    stair_m, spread_m = _STAIR_RISE_M[0], math.hypot(_STAIR_RISE_M[1], error_m)
    up = _density(rise_m, stair_m, spread_m) * _density(run_m, *_ASCENT_RUN_M)
    down = _density(rise_m, -stair_m, spread_m) * _density(run_m, *_DESCENT_RUN_M)

    if habit.sweep_rad and rise_m > _STEP_UP_M:
        sweep = swing.sweep_rad / habit.sweep_rad
        up *= max(1.0, _density(sweep, *_ASCENT_SWEEP) / _density(sweep, *_USUAL_SWEEP))

    def reach(mean_rad: float) -> float:
        return math.pow(_density(swing.reach_rad, mean_rad, _REACH_SPREAD_RAD), _REACH_WEIGHT)

    rad_m, up_rad, down_rad = _FOOT_REACH_RAD if swing.stream.site == "foot" else _SHANK_REACH_RAD
    return even * reach(rad_m * run_m), up * reach(up_rad), down * reach(down_rad)


def _density(value: float, mean: float, spread: float) -> float:
    """Student's t with four degrees of freedom, so that one odd figure cannot outvote the rest."""
    return 0.375 / spread * math.pow(1 + ((value - mean) / spread) ** 2 / 4, -2.5)
