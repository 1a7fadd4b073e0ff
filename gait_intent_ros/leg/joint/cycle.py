# cython: infer_types=True
"""What a joint's cycle says of its leg: the percent, a stop, and swing where that is sure."""

import math
from dataclasses import dataclass

import cython
from cython.cimports.gait_intent_ros.leg.observation import Cycle, Observation
from cython.cimports.gait_intent_ros.leg.timeline import Timeline

from gait_intent_ros.leg import faults
from gait_intent_ros.leg.joint.harmonic import Harmonic, Joint
from gait_intent_ros.leg.timeline import LAG_NS, Footing
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.decimation import Decimator
from gait_intent_ros.signals.states import Reason
from gait_intent_ros.signals.streams import StreamSpec

# Best first. A thigh's walks are often a patient's first few steps.
JOINTS = {
    "hip": Joint(peak_percent=97.0, least_range_rad=0.17, stride_s=1.3),
    "knee": Joint(peak_percent=67.0, least_range_rad=0.45, stride_s=1.3),
    "thigh": Joint(peak_percent=95.0, least_range_rad=0.17, stride_s=1.5),
}


@dataclass(frozen=True)
class CycleSettings:
    """Rates are in ranges a stride, of which a sine wave reaches π."""

    hip_swing_percents: tuple[float, float] = (64.0, 92.0)
    knee_swing_percents: tuple[float, float] = (72.0, 97.0)
    hip_flexes_above: float = 1.0
    knee_extends_above: float = 3.5
    like_strides: int = 2
    # Two legs whose marks fall this close together squat, or sit down.
    together_s: float = 0.15
    # In a walk, a hip flexes and a knee is flexed for under half of the stride. In a squat it is
    # half, and with the wrong sign it is more.
    walking_share: float = 0.46
    reversed_share: float = 0.55
    strides_to_tell: int = 6
    # A leg that has just started may be anywhere, and is still only after this.
    warm_up_s: float = 0.1


SETTINGS = CycleSettings()


@cython.final
@cython.cclass
class JointCycle:
    """`timeline` tells the other leg when this joint extends, and has its marks as events."""

    harmonic = cython.declare(object, visibility="readonly")
    _spec: StreamSpec
    _timeline: Timeline
    _is_knee: cython.bint
    _share: cython.double
    _shares_seen: cython.int
    _seen_s: cython.double
    _mark_ns: cython.longlong
    _moves_with_other: cython.bint

    def __init__(self, spec: StreamSpec, timeline: Timeline) -> None:
        self.harmonic = Harmonic(JOINTS[spec.site], Decimator(spec).rate_hz)
        self._spec, self._timeline = spec, timeline
        self._is_knee = spec.site == "knee"
        self._share = 0.5
        self._shares_seen = 0
        self.reset()

    def reset(self) -> None:
        self.harmonic.reset()
        self._seen_s, self._mark_ns, self._moves_with_other = 0.0, 0, False

    def step(
        self, time_ns: cython.longlong, angle_rad: float, dt_s: float, other: Timeline | None
    ) -> Observation:
        harmonic, name = self.harmonic, self._spec.name
        self._seen_s += dt_s
        if harmonic.step(angle_rad, dt_s):
            self._on_mark(time_ns)
        self._timeline.note(
            time_ns, Footing.PLANTED if harmonic.rate_rad_s < 0 else Footing.ROLLING
        )
        has_other = other is not None and other.seen_at(time_ns).footing is not Footing.UNKNOWN
        is_unsure = False
        if other and has_other:
            together_ns: cython.longlong = int(SETTINGS.together_s * NS_PER_S + 0.5)
            heard_ns: cython.longlong = self._mark_ns + together_ns + LAG_NS
            if time_ns < heard_ns + self._spec.timeout_ns:
                marks = other.events_between(self._mark_ns - together_ns, min(time_ns, heard_ns))
                was_together = self._moves_with_other and time_ns < heard_ns
                self._moves_with_other = marks > 0 or was_together
            is_unsure = self._moves_with_other or (time_ns < heard_ns and not harmonic.like_strides)
        percent: float = math.nan if is_unsure else harmonic.percent
        swings = self._swings(time_ns, percent, other if has_other else None)
        cycle = Cycle(angle_rad, percent, swings, harmonic.is_still)
        if self._is_reversed:
            return Observation(
                time_ns, name, None, Reason.SENSOR_FAULT, faults.JOINT_REVERSED, cycle=cycle
            )
        if self._seen_s < SETTINGS.warm_up_s:
            return Observation(time_ns, name, None, Reason.WARMING_UP, cycle=cycle)
        if math.isnan(percent) and not harmonic.is_still:
            return Observation(time_ns, name, None, Reason.LOW_CONFIDENCE, cycle=cycle)
        return Observation(time_ns, name, not swings, cycle=cycle)

    @property
    def _is_reversed(self) -> bool:
        """A thigh finds its own sign."""
        is_told = self._shares_seen >= SETTINGS.strides_to_tell and self._spec.kind == "joint"
        return is_told and self._share > SETTINGS.reversed_share

    def _on_mark(self, time_ns: cython.longlong) -> None:
        harmonic, self._mark_ns = self.harmonic, time_ns
        self._timeline.note_event(time_ns, False)
        if harmonic.like_strides >= SETTINGS.like_strides and not self._moves_with_other:
            self._shares_seen = min(self._shares_seen + 1, 4 * SETTINGS.strides_to_tell)
            self._share += (self._last_share - self._share) / self._shares_seen

    @property
    def _last_share(self) -> float:
        return self.harmonic.flexed_share if self._is_knee else self.harmonic.flexing_share

    @cython.cfunc
    def _swings(self, time_ns: cython.longlong, percent: float, other: Timeline | None) -> bool:
        harmonic = self.harmonic
        first, last = SETTINGS.knee_swing_percents if self._is_knee else SETTINGS.hip_swing_percents
        if not (first < percent < last and harmonic.like_strides >= SETTINGS.like_strides):
            return False
        rate = harmonic.rate_rad_s * harmonic.stride_s / harmonic.range_rad
        is_a_walk = self._last_share < SETTINGS.walking_share
        if self._is_knee:
            return is_a_walk and -rate > SETTINGS.knee_extends_above
        if other:
            extends = other.seen_at(time_ns).footing is Footing.PLANTED
            return extends and self._share < 0.5 and rate > SETTINGS.hip_flexes_above
        # Late in its flexion, the foot is up on any ground.
        is_late = percent > (first + last) / 2
        return (
            is_a_walk
            and is_late
            and self._spec.site == "thigh"
            and rate > SETTINGS.hip_flexes_above
        )
