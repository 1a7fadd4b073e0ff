# cython: infer_types=True
"""The detector that needs no training: the shipped network, where it can see."""

from dataclasses import dataclass

import cython
from cython.cimports.gait_intent_ros.leg.imu.motion import SegmentMotion
from cython.cimports.libc.math import exp

from gait_intent_ros.alarm.model import Thresholds
from gait_intent_ros.alarm.signature import NETWORK_FILE, Signature
from gait_intent_ros.alarm.tracker import Scores
from gait_intent_ros.learning.perceptron import shipped
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.states import Reason


@dataclass(frozen=True)
class DetectorSettings:
    # The network's log odds at a score of 1, and how many more multiply the score by e.
    slip_log_odds: float = 1.5
    trip_log_odds: float = 3.0
    log_odds_per_e: float = 5.0
    # With samples further apart, a landing cannot be told from a slide.
    longest_hole_s: float = 0.026
    longest_repeat_s: float = 0.075
    blind_after_hole_s: float = 0.15
    moving_rad_s: float = 0.5
    # The speed's error grows until the next stance. It gets this large after a fall.
    lost_m_s: float = 2.2
    regained_m_s: float = 0.5
    # The jolts of a leg at its stillest. With more, steps pass for events, and events for noise.
    loudest_m_s2: float = 4.5
    # A limb that leans further bears no load.
    lying_rad: float = 1.0
    # An event must not become the usual stride. One that recurs sooner is the wearer's gait.
    recurrence_s: float = 3.0


SETTINGS = DetectorSettings()


@cython.final
@cython.cclass
class PerturbationDetector:
    _signature: Signature
    _thresholds: Thresholds
    _period_s: cython.double
    _repeated_s: cython.double
    _blind_s: cython.double
    _alarmed_ns: cython.longlong
    _is_lost: cython.bint

    heeds_the_leg = True
    # Evidence that returns after this is a new event.
    pause_ns = 250 * NS_PER_MS

    def __init__(self, site: str, rate_hz: float, thresholds: Thresholds) -> None:
        self._signature = Signature(site, shipped(NETWORK_FILE)[0])
        self._period_s, self._thresholds = 1 / rate_hz, thresholds
        self._alarmed_ns = 0
        self.reset()

    def reset(self) -> None:
        self._signature.reset()
        self._is_lost = False
        self._repeated_s = self._blind_s = 0.0

    def weigh(self, motion: SegmentMotion) -> Scores:
        if self._period_s > SETTINGS.longest_hole_s:
            return Scores(Reason.UNSUITABLE_SENSOR)
        signature = self._signature
        signature.weigh(motion)
        if not motion.settled:
            return Scores(Reason.WARMING_UP)
        if motion.runs:
            return Scores(Reason.UNFAMILIAR_INPUT)
        limit_m_s = SETTINGS.regained_m_s if self._is_lost else SETTINGS.lost_m_s
        self._is_lost = motion.speed_error_m_s > limit_m_s
        if self._is_lost:
            return Scores(self._hindrance(motion) or Reason.LOW_CONFIDENCE)
        slip = _score(signature.slip_log_odds - SETTINGS.slip_log_odds) / self._thresholds.slip
        trip = _score(signature.trip_log_odds - SETTINGS.trip_log_odds) / self._thresholds.trip
        if motion.oriented and abs(motion.sagittal_rad) > SETTINGS.lying_rad:
            slip = 0.0
        if slip >= 1 or trip >= 1:
            if abs(motion.time_ns - self._alarmed_ns) > SETTINGS.recurrence_s * NS_PER_S:
                signature.forget()
            self._alarmed_ns = motion.time_ns
        return Scores(self._hindrance(motion), slip, trip, signature.slip_m_s, signature.trip_m_s)

    @cython.cfunc
    def _hindrance(self, motion: SegmentMotion) -> Reason:
        """What would hide an event. One that is plain enough still raises an alarm."""
        repeats = motion.bridged and motion.turning_rad_s > SETTINGS.moving_rad_s
        self._repeated_s = self._repeated_s + motion.dt_s if repeats else 0.0
        if (
            motion.dt_s - self._period_s > SETTINGS.longest_hole_s
            or self._repeated_s > SETTINGS.longest_repeat_s
        ):
            self._blind_s = SETTINGS.blind_after_hole_s
        elif self._blind_s > 0:
            self._blind_s -= motion.dt_s
        if self._signature.noise_m_s2 > SETTINGS.loudest_m_s2:
            return Reason.UNSUITABLE_SENSOR
        return Reason.LOW_CONFIDENCE if self._blind_s > 0 else Reason.NONE


@cython.cfunc
def _score(excess_log_odds: float) -> float:
    return exp(excess_log_odds / SETTINGS.log_odds_per_e)
