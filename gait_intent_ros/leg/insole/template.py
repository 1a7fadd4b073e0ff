# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""How well an insole's load fits each part of a stride, going by this wearer's last stances."""

from dataclasses import dataclass

import cython
import numpy as np

from gait_intent_ros.leg.evidence import STANCE_PARTS, SWING_PARTS, Evidence
from gait_intent_ros.leg.recent_strides import RecentStrides

_STANCE_PARTS = cython.declare(cython.int, STANCE_PARTS)
_SWING_PARTS = cython.declare(cython.int, SWING_PARTS)
# The switch has the last word on contact.
_IMPOSSIBLE = cython.declare(cython.float, -100.0)
# Over four seconds at the fastest rate. No stance that is learnt from lasts longer.
_SAMPLES_KEPT = cython.declare(cython.int, 1000)


@dataclass(frozen=True)
class TemplateSettings:
    """A misfit is a squared error, in deviations."""

    # The newest stance's weight in the template, if its length is within this factor of the usual.
    newest: float = 0.3
    usual_within: float = 1.5
    # The least deviation of a load, and that of the time, in parts of a stance or swing.
    load_deviation: float = 0.12
    time_deviation: float = 0.05
    # A stance may take any time, so its misfit is bounded.
    worst_load_misfit: float = 9.0
    worst_time_misfit: float = 6.0
    # Standing has no shape of its own. It fits as well as the parts before the push-off, or this.
    standing_misfit: float = 11.0
    parts_before_push_off: int = 11
    # In a stance that is this overdue, the parts after the push-off's must follow a load that fits
    # those. Otherwise a foot that is only unloaded would pass for one that pushes.
    overdue: float = 1.2
    push_off_parts: int = 3
    push_off_misfit: float = 5.0


SETTINGS = TemplateSettings()


@cython.cclass
class StanceTemplate:
    """Weighs the whole load, the heel's load, and the time since the contact changed."""

    _strides: RecentStrides
    _is_whole: cython.bint
    _stance: cython.double[:, ::1]
    _count: cython.int
    _learnt: cython.int
    _means: cython.double[:, ::1]
    _variances: cython.double[:, ::1]
    _least_variance: cython.double
    _time_deviation: cython.double
    _worst_load: cython.double
    _worst_time: cython.double
    _standing: cython.double
    _before_push_off: cython.int
    _after_push_off: cython.int
    _overdue: cython.double
    _push_off_misfit: cython.double
    _pushed: cython.double

    def __init__(self) -> None:
        self._strides = RecentStrides()
        self._stance = np.zeros((_SAMPLES_KEPT, 2))
        self._means, self._variances = np.zeros((2, STANCE_PARTS, 2))
        self._least_variance = SETTINGS.load_deviation**2
        self._time_deviation, self._standing = SETTINGS.time_deviation, SETTINGS.standing_misfit
        self._worst_load, self._worst_time = SETTINGS.worst_load_misfit, SETTINGS.worst_time_misfit
        self._before_push_off = SETTINGS.parts_before_push_off
        self._after_push_off = self._before_push_off + SETTINGS.push_off_parts
        self._overdue, self._push_off_misfit = SETTINGS.overdue, SETTINGS.push_off_misfit

    def interrupt(self) -> None:
        self._strides.interrupt()

    def weigh(
        self, time_ns: int, contact: bool, load: cython.double, heel_load: cython.double
    ) -> Evidence:
        strides = self._strides
        if contact is not strides.contact:
            if strides.contact and self._is_whole:
                self._learn(strides.elapsed_s(time_ns) / strides.stance_s)
            self._is_whole, self._count = strides.update(time_ns, contact), 0
            self._pushed = -1
        evidence = cython.declare(cython.float[31])
        for part in range(_STANCE_PARTS + _SWING_PARTS + 1):
            evidence[part] = _IMPOSSIBLE
        usual_s: cython.double = strides.stance_s if contact else strides.swing_s
        done: cython.double = strides.elapsed_s(time_ns) / usual_s
        if not contact:
            for part in range(_SWING_PARTS):
                evidence[_STANCE_PARTS + part] = -self._lateness(done, part, _SWING_PARTS) / 2
            return bytes(cython.cast(cython.p_char, evidence)[: cython.sizeof(evidence)])
        loads = cython.declare(cython.double[2], [load, heel_load if heel_load > 0 else 0])
        if self._count < _SAMPLES_KEPT:
            self._stance[self._count, 0], self._stance[self._count, 1] = loads[0], loads[1]
            self._count += 1
        standing: cython.double = self._standing
        for part in range(_STANCE_PARTS):
            misfit: cython.double = 0
            for at in range(2):
                error: cython.double = loads[at] - self._means[part, at]
                variance: cython.double = self._least_variance + self._variances[part, at]
                misfit += min(error * error / variance, self._worst_load) if self._learnt else 0
            if part < self._before_push_off:
                standing = min(standing, misfit)
            elif part < self._after_push_off and misfit < min(standing, self._push_off_misfit):
                self._pushed = done
            elif (done > self._overdue or not self._is_whole) and done > self._pushed + 0.5:
                misfit = 2 * self._worst_load
            evidence[part] = -(misfit + self._lateness(done, part, _STANCE_PARTS)) / 2
        evidence[_STANCE_PARTS + _SWING_PARTS] = -(standing + self._worst_time) / 2
        return bytes(cython.cast(cython.p_char, evidence)[: cython.sizeof(evidence)])

    @cython.cfunc
    def _lateness(self, done: cython.double, part: cython.int, parts: cython.int) -> cython.double:
        error: cython.double = (done - (part + 0.5) / parts) / self._time_deviation
        return min(error * error, self._worst_time) if self._is_whole else self._worst_time

    def _learn(self, of_usual: float) -> None:
        is_usual = 1 / SETTINGS.usual_within < of_usual < SETTINGS.usual_within
        if self._count == _SAMPLES_KEPT or (self._learnt and not is_usual):
            return
        rows = ((np.arange(STANCE_PARTS) + 0.5) / STANCE_PARTS * self._count).astype(int)
        means, variances = np.asarray(self._means), np.asarray(self._variances)
        errors = np.asarray(self._stance)[rows] - means
        self._learnt += 1
        new = max(SETTINGS.newest, 1.0 / self._learnt)
        means += new * errors
        variances[:] = (1 - new) * (variances + new * errors**2)
