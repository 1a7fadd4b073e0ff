"""Slips in either direction, at any moment of stance: a departure from the wearer's own strides."""

import json
import math
from functools import cache
from pathlib import Path

import numpy as np

from gait_intent_ros.alarm.sliding import LONGEST_HOLE_S, LOST_M_S
from gait_intent_ros.alarm.stride_memory import (
    OUTCOME_S,
    SAGITTAL_RAD,
    SAGITTAL_RAD_S,
    Departure,
    Floats32,
    StrideMemory,
)
from gait_intent_ros.learning.network import Network
from gait_intent_ros.leg.imu.motion import SegmentMotion
from gait_intent_ros.resources import share_directory
from gait_intent_ros.signals.states import Alarm, Reason


def shipped_path() -> Path:
    return share_directory() / "config" / "departure_network.json"


@cache
def shipped_network() -> Network:
    stored = json.loads(shipped_path().read_text(encoding="utf-8"))
    weights, biases = (tuple(map(np.array, stored[key])) for key in ("weights", "biases"))
    return Network(weights, biases, "relu")


# The network's log odds at a score of 1, and how many more multiply the score by e.
_THRESHOLD_LOG_ODDS = 4.5
_LOG_ODDS_PER_E = 5.0
_TINY = 1e-12
# The network has met only treadmill walks, so plain conditions bound its score. To reach 1, a
# departure must be this large in a brisk walk, and follow motion this like the usual.
_MIN_UNMATCHED_M_S = 0.38
_MAX_CONTEXT_DISTANCE = 1.2
# Slow steps are smoother, but a shuffle is not smoother still.
_MIN_TEMPO = 0.6
# A sensor at the end of its range has lost part of an impact.
_CLIPPED_DISCOUNT = 1.3
_CLIPPED_NS = 150_000_000
# A segment that turns forward faster is in swing. One tilted further back is leaving the ground.
_MAX_STANCE_RAD_S = 1.5
_MIN_STANCE_RAD = -0.65
# No slip grows from a departure under the first to an alarm within the second.
_CALM_M_S = 0.1
_CALM_SKIP_S = 0.025
# A slip must not become the usual stride. One that recurs sooner than this is the wearer's gait.
_RECURRENCE_NS = 3_000_000_000
_AFTER_SLIP_NS = 300_000_000


def stance_sample(motion: SegmentMotion) -> tuple[float, ...]:
    """A row of a `StrideMemory`."""
    rate, turning = motion.sagittal_rad_s, motion.turning_rad_s
    off_plane = math.sqrt(max(0.0, turning * turning - rate * rate))
    return motion.forward_m_s2, motion.upward_m_s2, off_plane, rate, motion.sagittal_rad


def may_be_stance(window: Floats32, rate_hz: float) -> bool:
    lag = round(OUTCOME_S * rate_hz)
    return window.item(-1 - lag, SAGITTAL_RAD) > _MIN_STANCE_RAD and (
        window.item(-1 - lag, SAGITTAL_RAD_S) < _MAX_STANCE_RAD_S
        or window.item(-1 - lag // 2, SAGITTAL_RAD_S) < 0
    )


def network_inputs(departure: Departure, site: str) -> Floats32:
    return np.append(departure.features, np.float32(site == "foot"))


class DepartureDetector:
    """A small network judges how the last 0.1 s differ from the like instants of recent strides."""

    kind = Alarm.SLIP

    def __init__(self, network: Network, site: str, rate_hz: float) -> None:
        self._network, self._site, self._rate_hz = network, site, rate_hz
        self._memory = StrideMemory(rate_hz)
        self._calm_skip = int(_CALM_SKIP_S * rate_hz) - 1
        self.reset()

    @property
    def change_m_s(self) -> float:
        return self._memory.departure_m_s

    def reset(self) -> None:
        self._memory.interrupt()
        self._skip = self._blind = 0
        self._clipped_ns: int | None = None
        self._slip_ns: int | None = None
        self._forget_at_ns: int | None = None

    def weigh(self, motion: SegmentMotion) -> float | Reason:
        memory = self._memory
        if not (motion.oriented and motion.settled):
            memory.interrupt()
            return 0.0
        if self._forget_at_ns is not None and motion.time_ns >= self._forget_at_ns:
            memory.interrupt()
            self._forget_at_ns = None
        if motion.clipped or motion.gyro_clipped:
            self._clipped_ns = motion.time_ns
        sample = stance_sample(motion)
        # A hole is filled with the sample that ends it, so that the window keeps its length.
        for _ in range(round(motion.dt_s * self._rate_hz) - 1):
            memory.push(sample)
        is_ready = memory.push(sample)
        if motion.dt_s - 1 / self._rate_hz > LONGEST_HOLE_S:
            self._blind = round(OUTCOME_S * self._rate_hz)
        if self._blind:
            self._blind -= 1
            return Reason.LOW_CONFIDENCE
        if self._skip > 0:
            self._skip -= 1
            return 0.0
        is_ready = is_ready and motion.speed_error_m_s < LOST_M_S
        if not (is_ready and may_be_stance(window := memory.window, self._rate_hz)):
            return 0.0
        if (departure := memory.compare(window)) is None:
            self._skip = self._calm_skip if abs(memory.departure_m_s) < _CALM_M_S else 0
            return 0.0
        if (score := self._score(departure, motion)) >= 1:
            self._note_slip(motion.time_ns)
        return score

    def _score(self, departure: Departure, motion: SegmentMotion) -> float:
        ordinary, slip = self._network.probabilities(network_inputs(departure, self._site)).tolist()
        log_odds = math.log((slip + _TINY) / (ordinary + _TINY))
        score = min(
            math.exp((log_odds - _THRESHOLD_LOG_ODDS) / _LOG_ODDS_PER_E),
            departure.unmatched_m_s / (_MIN_UNMATCHED_M_S * max(motion.tempo, _MIN_TEMPO)),
            departure.spreads,
            _MAX_CONTEXT_DISTANCE / (departure.context_distance + _TINY),
        )
        if self._clipped_ns is not None and motion.time_ns - self._clipped_ns < _CLIPPED_NS:
            return score / _CLIPPED_DISCOUNT
        return score

    def _note_slip(self, time_ns: int) -> None:
        if self._slip_ns is None or time_ns - self._slip_ns > _RECURRENCE_NS:
            self._forget_at_ns = time_ns + _AFTER_SLIP_NS
        self._slip_ns = time_ns
