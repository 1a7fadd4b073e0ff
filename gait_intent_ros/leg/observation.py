# cython: infer_types=True
"""What the leg model makes of one sample."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import cython
from cython.cimports.gait_intent_ros.leg.imu.motion import SegmentMotion

from gait_intent_ros.leg.evidence import Evidence
from gait_intent_ros.leg.faults import NOT_A_NUMBER, Fault
from gait_intent_ros.leg.insole.calibration import Calibration
from gait_intent_ros.signals.states import PhaseState, Reason


class FootLoad(NamedTuple):
    """`load` is 0 in the air and about 1 at a stance's peak. `readings` are the raw cells.

    `heel_load` is 1 at the heel's usual peak, and NaN if no cell there is live.
    """

    readings: list[float]
    calibration: Calibration
    load: float
    heel_load: float


@cython.cclass
class Cycle:
    """Of a joint, or a thigh. Its angle has any zero. `swings` only where that is sure."""

    def __init__(
        self,
        angle_rad: float,
        percent: float = math.nan,
        swings: bool = False,
        is_still: bool = False,
    ) -> None:
        self.angle_rad, self.percent, self.swings, self.is_still = (
            angle_rad,
            percent,
            swings,
            is_still,
        )


@cython.no_gc
@cython.cclass
class Observation:
    """One sample of one sensor, or a step of 100 to 200 Hz where the stream is faster.

    `contact` is this sensor's verdict, checked against the others; if it is None, `reason` says
    why. With neither `motion` nor `load`, an IMU or insole has nothing to give: after a gap, in
    NaN, or before it is calibrated. A `fault` whose reason is NONE is one that is worked around.
    """

    def __init__(
        self,
        time_ns: cython.longlong,
        stream: str,
        contact: bool | None = None,
        reason: Reason = Reason.NONE,
        fault: Fault | None = None,
        motion: SegmentMotion | None = None,
        load: FootLoad | None = None,
        evidence: Evidence | None = None,
        cycle: Cycle | None = None,
    ) -> None:
        self.time_ns, self.stream = time_ns, stream
        self.contact, self.reason, self.fault = contact, reason, fault
        self.motion, self.load, self.evidence, self.cycle = motion, load, evidence, cycle
        # With an insole's first calibration: the changes of contact that it was made from.
        self.past: Sequence[tuple[int, bool]] = ()
        # An unloaded foot that others hold to be on the ground.
        self.is_overruled = False
        # Of an insole that has no `load` yet.
        self.readings: Sequence[float] = ()
        # The leg's, where this sensor leads it.
        self.state: PhaseState | None = None

    def at(self, time_ns: int) -> Observation:
        """As a stand-in for another sensor's."""
        said = self.contact, self.reason, self.fault
        moved = Observation(
            time_ns, self.stream, *said, self.motion, self.load, self.evidence, self.cycle
        )
        moved.past, moved.is_overruled = self.past, self.is_overruled
        return moved

    @property
    def is_interruption(self) -> bool:
        """Whether it stands for a gap or for NaN, and not for a sample."""
        return self.contact is None and (
            self.reason is Reason.STALE_INPUT or self.fault is NOT_A_NUMBER
        )
