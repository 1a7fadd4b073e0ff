# cython: infer_types=True
"""Cuts each leg's IMU samples into swings, and measures where each one took the foot."""

from collections import deque
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.gait_intent_ros.leg.imu.motion import SegmentMotion
from cython.cimports.gait_intent_ros.leg.observation import Observation

from gait_intent_ros.leg.strides.displacement import Displacement, fit_displacement
from gait_intent_ros.signals.states import Phase
from gait_intent_ros.signals.streams import StreamSpec

# Those that come to rest in each stance, best first.
STRIDE_SITES = ("foot", "ankle", "shank")

# The part of a stance in which the foot is flat, and how far into the next one a swing is measured.
_FLAT_FROM, _FLAT_UNTIL, _MEASURED_AT = 0.22, 0.75, 0.6
# In swings. Of a longer stance only the end is used, and the next is taken to be of usual length.
_LONGEST_STANCE, _USUAL_STANCE = 3.0, 2.0
_MIN_STANCE_SAMPLES = 4
_FIRST_SWING_S = 0.5
# The slowest stride and half of the next, at the fastest rate that the leg model gives.
_SAMPLES_KEPT = 2200
# A gyro that is clipped for longer has lost several degrees.
_LONGEST_CLIPPING_S = 0.06


class Swing(NamedTuple):
    """`reach_rad` is the segment's furthest forward angle, and `sweep_rad` its whole turn.

    Until `final`, it is a first guess.
    """

    time_ns: int
    stream: StreamSpec
    heel_strike_ns: int
    way: Displacement
    reach_rad: float
    sweep_rad: float
    clipped: bool
    final: bool


@cython.final
@cython.cclass
class _ImuSwings:
    """Samples are numbered, since their stamps may repeat."""

    stream: StreamSpec
    contact: bool | None
    lower: list["_ImuSwings"]
    _guesses: cython.bint
    _motions: deque[SegmentMotion]
    _number: cython.longlong
    _stance_from: cython.longlong
    _swing_from: cython.longlong
    _due: cython.longlong
    _left_rest: cython.bint
    _landed: Sequence[int] | None

    def __init__(self, stream: StreamSpec, guesses: bool, lower: list["_ImuSwings"]) -> None:
        self.stream, self.lower, self.contact = stream, lower, None
        self._guesses = guesses
        self._motions = deque(maxlen=_SAMPLES_KEPT)
        self._number = self._stance_from = self._swing_from = 0
        self._left_rest = False
        # The first samples of a stance, its swing and the next stance, and the one to measure at.
        self._landed = None
        self._due = 0

    @cython.cfunc
    def step(
        self, motion: SegmentMotion | None, contact: bool | None, idle: cython.bint
    ) -> Swing | None:
        """While `idle`, swings are followed but not measured."""
        self._number += 1
        number, before, self.contact = self._number, self.contact, contact
        if motion is None or motion.faulty:
            self._stance_from, self._landed, self.contact = number + 1, None, None
            self._left_rest = False
            return None
        self._motions.append(motion)
        if contact is None:
            # A first swing shows the axes, so the stance before it ends in the unknown.
            self._landed = None
            if before is False:
                self._stance_from = number
            if before is not None:
                self._left_rest = before
        elif contact and before is None:
            self._stance_from = number
        elif contact and before is False:
            return self._land(idle)
        elif not contact and before is not False:
            self._swing_from = self._due = number
            self._left_rest = self._left_rest and before is None
        if self._landed and number >= self._due:
            landed, self._landed = self._landed, None
            return None if idle else self._measure(landed, final=True)
        return None

    def _land(self, idle: bool) -> Swing | None:
        number, swing_from = self._number, self._swing_from
        swing = number - swing_from
        if self._left_rest:
            # Only its end was known as a swing, and the rest before it lies further back.
            swing = max(swing, round(_FIRST_SWING_S / self._motions[-1].dt_s))
        stance = min(swing_from - self._stance_from, round(_LONGEST_STANCE * swing))
        self._stance_from = number
        if stance < _MIN_STANCE_SAMPLES:
            return None
        self._landed = (swing_from - stance, swing_from, number)
        self._due = number + round(_MEASURED_AT * min(stance, _USUAL_STANCE * swing))
        return self._measure(self._landed, final=False) if self._guesses and not idle else None

    def _measure(self, landed: Sequence[int], final: bool) -> Swing | None:
        stance_from, swing_from, strike = landed
        count, kept = self._number - stance_from + 1, len(self._motions)
        if count > kept:
            return None
        motions = list(islice(self._motions, kept - count, None))
        stance, strike = swing_from - stance_from, strike - stance_from
        before = slice(round(_FLAT_FROM * stance), round(_FLAT_UNTIL * stance) + 1)
        settling = round(_FLAT_FROM / _MEASURED_AT * (count - 1 - strike))
        after = slice(strike + settling, count) if final else None
        table = np.empty((count, 10))
        rows: cython.double[:, ::1] = table
        reach_rad, back_rad, clipped_s = -1e9, 1e9, 0.0
        it: SegmentMotion
        row: cython.Py_ssize_t
        for row, it in enumerate(motions):
            rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3] = (
                it.dt_s,
                it.acc_x,
                it.acc_y,
                it.acc_z,
            )
            rows[row, 4], rows[row, 5], rows[row, 6] = it.gyro_x, it.gyro_y, it.gyro_z
            rows[row, 7], rows[row, 8], rows[row, 9] = it.gravity_x, it.gravity_y, it.gravity_z
            clipped_s += it.dt_s * it.gyro_clipped
        for it in motions[stance : strike + 1]:
            reach_rad, back_rad = max(reach_rad, it.sagittal_rad), min(back_rad, it.sagittal_rad)
        way = fit_displacement(table, before, after, self.stream.site, motions[-1].tempo)
        sweep_rad, clipped = reach_rad - back_rad, clipped_s > _LONGEST_CLIPPING_S
        time_ns, strike_ns = motions[-1].time_ns, motions[strike].time_ns
        return Swing(time_ns, self.stream, strike_ns, way, reach_rad, sweep_rad, clipped, final)


@cython.final
@cython.cclass
class SwingMeter:
    """Each leg's swings, by its lowest IMU that knows stance from swing at the time.

    A swing is measured in the middle of the next stance. With `guesses`, also as it lands.
    """

    streams = cython.declare(object, visibility="readonly")
    _imus: dict[str, _ImuSwings]

    def __init__(self, offered: Iterable[StreamSpec], guesses: bool = False) -> None:
        offered = tuple(offered)
        self.streams = tuple(spec for site in STRIDE_SITES for spec in offered if spec.site == site)
        self._imus = {}
        for spec in self.streams:
            lower = [
                self._imus[it.name]
                for it in self.streams
                if it.name in self._imus and it.side == spec.side
            ]
            self._imus[spec.name] = _ImuSwings(spec, guesses, lower)

    def step(self, observation: Observation) -> Swing | None:
        """Observations of other streams are ignored."""
        imu: _ImuSwings | None = self._imus.get(observation.stream)
        if imu is None:
            return None
        idle = False
        for each in imu.lower:
            idle = idle or cython.cast(_ImuSwings, each).contact is not None
        contact, state = observation.contact, observation.state
        if contact is not None and state and not state.reason:
            contact = state.phase is not Phase.SWING and not state.presumed
        return imu.step(observation.motion, contact, idle)
