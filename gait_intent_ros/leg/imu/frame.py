# cython: boundscheck=False, wraparound=False, cdivision=True, infer_types=True
"""Puts an IMU on either leg, mounted any way round, in one frame."""

import cython
import numpy as np
from cython.cimports.gait_intent_ros.leg.imu.motion import SegmentMotion
from cython.cimports.gait_intent_ros.leg.imu.sample import Sample, length
from cython.cimports.libc.math import sqrt
from numpy.typing import NDArray

from gait_intent_ros.leg.faults import Fault
from gait_intent_ros.leg.imu.axes import LimbAxes
from gait_intent_ros.leg.imu.cleaning import Cleaner
from gait_intent_ros.leg.imu.plausibility import Plausibility
from gait_intent_ros.leg.imu.running import Running
from gait_intent_ros.leg.imu.strapdown import Strapdown
from gait_intent_ros.leg.imu.wiring import WiringTrial
from gait_intent_ros.signals.block import SampleBlock, Times
from gait_intent_ros.signals.decimation import decimation_factor
from gait_intent_ros.signals.streams import StreamSpec


class SegmentFrame:
    """Takes the axes from the stream's mounting, or else finds them during the first step."""

    def __init__(self, stream: StreamSpec) -> None:
        rate_hz = stream.rate_hz / decimation_factor(stream)
        self.axes = LimbAxes(stream.mounting, stream.site == "foot")
        self._cleaner = Cleaner(stream)
        self._strapdown = Strapdown(stream.site, rate_hz)
        self._wiring = WiringTrial(stream.site, rate_hz)
        self._plausibility = Plausibility()
        self._running = Running()
        self._outward = -1.0 if stream.side == "left" else 1.0

    def restart(self) -> None:
        """After a gap. The axes, the tempo and the gyro's bias stay."""
        for stage in (self._cleaner, self._strapdown, self._wiring, self._plausibility):
            stage.reset()
        self._running.reset()

    def push(self, block: SampleBlock) -> tuple[Times, NDArray[np.float64], list[Fault | None]]:
        """For a block with no gap: each step's time, its `Sample`, and the sensor's own fault."""
        times_ns, rows = self._cleaner.push(block)
        self._strapdown.push(rows)
        faults = self._plausibility.push(rows, self._wiring.push(rows))
        self._running.push(rows)
        self.axes.push(rows)
        return times_ns, rows, faults

    def motions(self, times_ns: Times, rows: cython.double[:, ::1]) -> list[SegmentMotion]:
        outward: cython.double = self._outward
        motions = []
        for row, time_ns in enumerate(times_ns.tolist()):
            at: cython.Py_ssize_t = row
            own = cython.cast(cython.pointer[Sample], cython.address(rows[at, 0]))
            it: SegmentMotion = SegmentMotion.__new__(SegmentMotion)
            it.time_ns, it.dt_s, it.tempo = time_ns, own.dt_s, own.tempo
            it.oriented, it.settled, it.faulty = own.oriented != 0, own.settled != 0, own.fault != 0
            it.sagittal_rad_s, it.sagittal_rad = own.sagittal_rad_s, own.sagittal_rad
            it.acceleration_forward_m_s2, it.acceleration_up_m_s2 = own.segment.x, own.segment.z
            it.acceleration_outward_m_s2 = own.segment.y * outward
            it.forward_m_s2, it.upward_m_s2 = own.forward_m_s2, own.upward_m_s2
            it.forward_m_s, it.upward_m_s = own.forward_m_s, own.upward_m_s
            it.speed_error_m_s, it.turning_rad_s = sqrt(own.velocity_variance), length(own.rate)
            it.bridged, it.runs = own.bridged != 0, own.runs != 0
            it.clipped, it.gyro_clipped = own.clipped != 0, own.gyro_clipped != 0
            it.acc_x, it.acc_y, it.acc_z = own.acc.x, own.acc.y, own.acc.z
            it.gyro_x, it.gyro_y, it.gyro_z = own.rate.x, own.rate.y, own.rate.z
            it.gravity_x, it.gravity_y, it.gravity_z = own.gravity.x, own.gravity.y, own.gravity.z
            motions.append(it)
        return motions
