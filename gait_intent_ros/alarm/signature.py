# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""The odds that an IMU's last moments are a slip or a trip, by a network that ships with us."""

from collections.abc import Sequence

import cython
import numpy as np
from cython.cimports.gait_intent_ros.alarm.stride_memory import TERMS, StrideMemory
from cython.cimports.gait_intent_ros.learning.perceptron import Perceptron
from cython.cimports.gait_intent_ros.leg.imu.motion import SegmentMotion
from cython.cimports.gait_intent_ros.leg.imu.sample import Vector, blend, distance, dot, length
from cython.cimports.libc.math import exp, fabs, log, sqrt
from numpy.typing import NDArray

from gait_intent_ros.learning.network import Network
from gait_intent_ros.signals.kinds import GRAVITY_M_S2

NETWORK_FILE = "alarm_network.json"
# The network's first output is the ordinary. The others are slips, and then trips, that have
# changed the foot's forward speed by this much. What lies between two is shared by them.
SLIPS_M_S = (-2.0, -0.25, 0.25, 2.0)
TRIPS_M_S = (-3.0, -0.25)
OUTPUTS = 1 + len(SLIPS_M_S) + len(TRIPS_M_S)

# Each signal runs down a chain of low-passes. They are linear, so that vibration averages out, and
# an acceleration's stages are changes of speed. The last ones tell what is usual for this wearer.
_MEMORIES_S = (0.008, 0.012, 0.02, 0.03, 0.05, 0.08, 0.14, 0.3, 1.5)
_STAGES = cython.declare(cython.int, len(_MEMORIES_S))
_SIGNALS = cython.declare(cython.int, 12)
# The signals and stages that are compared with recent strides, and their weights in finding the
# like instants. Those are found by what led up to them, so the newest stages count little.
_TERMS = {
    0: {1: 0.01, 2: 0.03, 3: 0.1, 4: 0.5, 5: 1.5, 6: 3, 7: 3},
    1: {2: 0.05, 4: 0.7, 6: 3},
    7: {2: 0.05},
    8: {0: 0.02, 2: 0.05, 3: 0.1, 4: 0.2, 5: 0.3, 6: 0.4, 7: 0.4},
    9: {3: 0.05, 6: 0.05},
}
# A hard landing looks like an event for a sample or two.
_ODDS_MEMORY_S = cython.declare(cython.double, 0.01)
_LEAST_LOG_ODDS = cython.declare(cython.double, -4.0)
_MOST_LOG_ODDS = cython.declare(cython.double, 12.0)
_NOISE_RISE_M_S3 = cython.declare(cython.double, 3.0)
_MOVING_RAD_S = cython.declare(cython.double, 0.25)
INPUTS = (_SIGNALS + 1) * _STAGES + 2 * TERMS + 8
_GRAVITY_M_S2 = cython.declare(cython.double, GRAVITY_M_S2)


@cython.cclass
class Signature:
    """After `weigh`: the log odds of each kind against the ordinary, and its change of speed.

    `noise_m_s2` is how much the accelerometer has lately shaken at its stillest.
    """

    slip_log_odds = cython.declare(cython.double, visibility="readonly")
    trip_log_odds = cython.declare(cython.double, visibility="readonly")
    noise_m_s2 = cython.declare(cython.double, visibility="readonly")
    slip_m_s = cython.declare(cython.double, visibility="readonly")
    trip_m_s = cython.declare(cython.double, visibility="readonly")
    _network: Perceptron
    _is_foot: cython.bint
    _has_begun: cython.bint
    _dt_s: cython.double
    _memories_s: cython.double[9]
    _fresh: cython.double[9]
    _stages: cython.double[108]
    _level: Vector[9]
    _smooth_acc: Vector
    _changes_m_s: cython.double[6]
    _inputs: cython.float[165]
    _memory: StrideMemory
    _terms: cython.int[20]
    _usual_departures: cython.float[21]

    def __init__(self, site: str, network: Network | None = None) -> None:
        self._is_foot = site == "foot"
        self._memories_s, self._changes_m_s = _MEMORIES_S, SLIPS_M_S + TRIPS_M_S
        self._terms = [signal * _STAGES + at for signal, own in _TERMS.items() for at in own]
        self._memory = StrideMemory([weight for own in _TERMS.values() for weight in own.values()])
        if network:
            self._network = Perceptron(network, INPUTS, OUTPUTS)

    def reset(self) -> None:
        self._has_begun, self._dt_s, self.noise_m_s2 = False, 0, 0
        self.slip_log_odds = self.trip_log_odds = _LEAST_LOG_ODDS

    def forget(self) -> None:
        self._memory.forget()

    def inputs(self, motions: Sequence[SegmentMotion]) -> NDArray[np.float32]:
        """For fitting. They do not depend on the mounting, the leg or the rate."""
        result = np.empty((len(motions), INPUTS), np.float32)
        rows: cython.float[:, ::1] = result
        for row in range(rows.shape[0]):
            self._step(motions[row], cython.address(rows[row, 0]))
        return result

    def weigh(self, motion: SegmentMotion) -> None:
        scores = cython.declare(cython.float[7])
        self._step(motion, self._inputs)
        self._network.forward(self._inputs, scores)
        slip, self.slip_m_s = self._pooled(scores, 1, 5)
        trip, self.trip_m_s = self._pooled(scores, 5, 7)
        new: cython.double = 1 - exp(-self._dt_s / _ODDS_MEMORY_S)
        self.slip_log_odds += new * (slip - self.slip_log_odds)
        self.trip_log_odds += new * (trip - self.trip_log_odds)
        jolts_m_s2: cython.double = 2 * self._stages[3 * _STAGES + 4]
        self.noise_m_s2 = min(jolts_m_s2, self.noise_m_s2 + _NOISE_RISE_M_S3 * self._dt_s)

    @cython.cfunc
    def _pooled(
        self, scores: cython.p_float, first: cython.int, stop: cython.int
    ) -> tuple[cython.double, cython.double]:
        total: cython.double = 1e-300
        size_m_s: cython.double = 0
        sign: cython.double = 0
        for at in range(first, stop):
            odds: cython.double = exp(min(scores[at] - scores[0], 300))
            total += odds
            size_m_s += odds * fabs(self._changes_m_s[at - 1])
            sign += odds * self._changes_m_s[at - 1]
        return min(max(log(total), _LEAST_LOG_ODDS), _MOST_LOG_ODDS), size_m_s / total * (
            1 if sign > 0 else -1
        )

    @cython.cfunc
    def _step(self, motion: SegmentMotion, inputs: cython.p_float) -> cython.void:
        acc = Vector(motion.acc_x, motion.acc_y, motion.acc_z)
        gyro = Vector(motion.gyro_x, motion.gyro_y, motion.gyro_z)
        gravity = Vector(motion.gravity_x, motion.gravity_y, motion.gravity_z)
        self._set_step(motion.dt_s)
        fresh: cython.p_double = self._fresh
        self._smooth_acc = blend(1 - fresh[1], self._smooth_acc, fresh[1], acc)
        oriented: cython.double = motion.oriented
        rate: cython.double = oriented * motion.sagittal_rad_s
        turning: cython.double = motion.turning_rad_s
        signals = cython.declare(cython.double[12])
        signals[0] = oriented * motion.forward_m_s2 / 3
        signals[1] = motion.upward_m_s2 / 3
        signals[2] = (length(acc) - _GRAVITY_M_S2) / 3
        signals[3] = distance(acc, self._smooth_acc) / 2
        signals[4] = sqrt(max(0, turning * turning - rate * rate))
        signals[5] = motion.bridged
        signals[6] = fabs(rate)
        signals[7] = 2 * fabs(dot(gyro, gravity)) / _GRAVITY_M_S2
        signals[8] = 2 * rate
        signals[9] = 8 * oriented * motion.sagittal_rad
        signals[10] = 3 * oriented * motion.forward_m_s
        signals[11] = 3 * motion.upward_m_s
        for signal in range(_SIGNALS):
            newer: cython.double = signals[signal]
            for stage in range(_STAGES):
                older = cython.address(self._stages[signal * _STAGES + stage])
                older[0] += fresh[stage] * (newer - older[0])
                # Of a smooth signal, the changes from stage to stage say more than the stages.
                is_change = signal >= 8 and stage > 0
                inputs[stage] = _squashed(3 * (newer - older[0]) if is_change else older[0])
                newer = older[0]
            inputs += _STAGES
        # This needs no axes, so it serves before the first step, and sideways.
        level = blend(1, acc, -dot(acc, gravity) / (dot(gravity, gravity) + 1e-9), gravity)
        for stage in range(_STAGES):
            level = blend(1 - fresh[stage], self._level[stage], fresh[stage], level)
            self._level[stage], inputs[stage] = level, _squashed(length(level) / 2)
        inputs += _STAGES
        inputs[0], inputs[1], inputs[2] = motion.tempo, oriented, self._is_foot
        inputs[3], inputs[4] = motion.clipped, motion.gyro_clipped
        inputs[5] = _squashed(2 * motion.speed_error_m_s)
        self._compare(inputs + 6, oriented * motion.dt_s, motion.tempo)

    @cython.cfunc
    def _compare(
        self, inputs: cython.p_float, dt_s: cython.double, tempo: cython.double
    ) -> cython.void:
        """Each term's departure and the distance; and then how large these have lately been."""
        instant = cython.declare(cython.float[20])
        for term in range(TERMS):
            instant[term] = self._stages[self._terms[term]]
        inputs[TERMS] = min(sqrt(self._memory.departure(instant, inputs)), 5)
        moves: cython.bint = self._stages[6 * _STAGES + 5] > _MOVING_RAD_S * tempo
        for term in range(TERMS + 1):
            inputs[term] = _squashed(2 * inputs[term])
            usual = cython.address(self._usual_departures[term])
            usual[0] += moves * self._fresh[_STAGES - 1] * (fabs(inputs[term]) - usual[0])
            inputs[TERMS + 1 + term] = 2 * usual[0]
        if moves and dt_s:
            self._memory.store(instant, dt_s * max(tempo, 0.5))

    @cython.cfunc
    def _set_step(self, dt_s: cython.double) -> cython.void:
        if dt_s != self._dt_s:
            for stage in range(_STAGES):
                kept: cython.double = exp(-dt_s / self._memories_s[stage])
                self._fresh[stage] = 1 - kept * self._has_begun
            self._dt_s, self._has_begun = dt_s * self._has_begun, True


@cython.cfunc
@cython.exceptval(check=False)
def _squashed(value: cython.double) -> cython.double:
    """So that a shuffle and a stamp both show."""
    return value / sqrt(1 + fabs(value))
