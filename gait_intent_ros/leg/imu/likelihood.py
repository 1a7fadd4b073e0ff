# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""How well an IMU's recent motion fits each part of a stride, by a network that ships with us."""

import cython
import numpy as np
from cython.cimports.gait_intent_ros.learning.perceptron import Perceptron
from cython.cimports.gait_intent_ros.leg.imu.sample import (
    Sample,
    Vector,
    blend,
    distance,
    dot,
    length,
)
from cython.cimports.libc.math import asinh, exp, log, sqrt
from numpy.typing import NDArray

from gait_intent_ros.learning.perceptron import shipped
from gait_intent_ros.leg.evidence import PARTS, STANCE_PARTS, STANDING, Evidence

NETWORK_FILE = "leg_likelihood.json"
# Each signal runs down a chain of low-passes, whose differences are its past at every scale.
_MEMORIES_S = (0.012, 0.025, 0.05, 0.1, 0.2, 0.4)
_STAGES = cython.declare(cython.int, len(_MEMORIES_S))
_SIGNALS = cython.declare(cython.int, 10)
INPUTS = _SIGNALS * (_STAGES + 1) + 5
# Signals are squashed from about these sizes on, so that a shuffle and a run both show.
_RATE_RAD_S = cython.declare(cython.double, 0.5)
_ANGLE_RAD = cython.declare(cython.double, 0.15)
_ACCELERATION_M_S2 = cython.declare(cython.double, 1.5)
_SPEED_M_S = cython.declare(cython.double, 0.2)
_CLIPPING_MEMORY_S = cython.declare(cython.double, 1.0)


@cython.cclass
class MotionInputs:
    """The network's inputs. They do not depend on the mounting, the leg or the rate."""

    _is_foot: cython.bint
    _has_begun: cython.bint
    _stages: cython.double[60]
    _memories_s: cython.double[6]
    _smooth_acc: Vector
    _clipped_share: cython.double
    _gyro_clipped_share: cython.double

    def __init__(self, site: str) -> None:
        self._is_foot = site == "foot"
        self._memories_s = _MEMORIES_S

    def reset(self) -> None:
        self._has_begun = False

    def push(self, rows: cython.double[:, ::1]) -> NDArray[np.float32]:
        result = np.empty((rows.shape[0], INPUTS), np.float32)
        inputs: cython.float[:, ::1] = result
        for row in range(rows.shape[0]):
            self._step(
                cython.cast(cython.pointer[Sample], cython.address(rows[row, 0])),
                cython.address(inputs[row, 0]),
            )
        return result

    @cython.cfunc
    def _step(self, sample: cython.pointer[Sample], inputs: cython.p_float) -> cython.void:
        signals = cython.declare(cython.double[10])
        fresh = cython.declare(cython.double[6])
        for stage in range(_STAGES):
            fresh[stage] = 1 - exp(-sample.dt_s / self._memories_s[stage]) if self._has_begun else 1
        self._has_begun = True
        self._smooth_acc = blend(1 - fresh[1], self._smooth_acc, fresh[1], sample.acc)
        level_m_s = sqrt(max(0, dot(sample.velocity, sample.velocity) - sample.upward_m_s**2))
        signals[0] = sample.sagittal_rad_s / _RATE_RAD_S
        signals[1] = length(sample.rate) / _RATE_RAD_S
        signals[2] = sample.sagittal_rad / _ANGLE_RAD
        signals[3] = sample.forward_m_s2 / _ACCELERATION_M_S2
        signals[4] = sample.upward_m_s2 / _ACCELERATION_M_S2
        signals[5] = distance(sample.acc, self._smooth_acc) / _ACCELERATION_M_S2
        signals[6] = sample.forward_m_s / _SPEED_M_S
        signals[7] = sample.upward_m_s / _SPEED_M_S
        signals[8] = level_m_s / _SPEED_M_S
        signals[9] = sqrt(sample.velocity_variance) / _SPEED_M_S
        for signal in range(_SIGNALS):
            inputs[0] = newer = asinh(signals[signal]) / 2
            for stage in range(_STAGES):
                older = self._stages[signal * _STAGES + stage]
                self._stages[signal * _STAGES + stage] = older = older + fresh[stage] * (
                    newer - older
                )
                inputs[stage + 1], newer = 2 * (newer - older), older
            inputs += _STAGES + 1
        new: cython.double = sample.dt_s / _CLIPPING_MEMORY_S
        self._clipped_share += new * (sample.clipped - self._clipped_share)
        self._gyro_clipped_share += new * (sample.gyro_clipped - self._gyro_clipped_share)
        inputs[0], inputs[1], inputs[2] = sample.tempo, sample.oriented, self._is_foot
        inputs[3], inputs[4] = sqrt(self._clipped_share), sqrt(self._gyro_clipped_share)


@cython.cclass
class Likelihood:
    _network: Perceptron
    _log_priors: cython.float[::1]

    def __init__(self) -> None:
        network, stored = shipped(NETWORK_FILE)
        self._network = Perceptron(network, INPUTS, PARTS)
        self._log_priors = np.array(stored["log_priors"], np.float32)

    def push(self, inputs: cython.float[:, ::1]) -> tuple[list[Evidence], list[float]]:
        """For each row: the evidence, and the probability of swing by that row alone."""
        result, swings = [], []
        scores = cython.declare(cython.float[31])
        first_of_swing: cython.int = STANCE_PARTS
        standing: cython.int = STANDING
        for row in range(inputs.shape[0]):
            self._network.forward(cython.address(inputs[row, 0]), scores)
            total: cython.double = 0
            swing: cython.double = 0
            best: cython.double = scores[0]
            for part in range(standing + 1):
                best = max(best, scores[part])
            for part in range(standing + 1):
                odds: cython.double = exp(scores[part] - best)
                total += odds
                swing += odds * (first_of_swing <= part < standing)
            best += log(total)
            for part in range(standing + 1):
                scores[part] -= best + self._log_priors[part]
            result.append(cython.cast(cython.p_char, scores)[: cython.sizeof(scores)])
            swings.append(swing / total)
        return result, swings
