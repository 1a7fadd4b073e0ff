"""Puts an IMU on either leg, mounted any way round, in one frame: x forward, y left, z up."""

import math
from typing import NamedTuple

from gait_intent_ros.leg.faults import Fault
from gait_intent_ros.leg.imu.axes import LimbAxes
from gait_intent_ros.leg.imu.cleaning import CLIPPED, GYRO_CLIPPED, REPAIRED, REPEATED, Cleaner
from gait_intent_ros.leg.imu.plausibility import Plausibility
from gait_intent_ros.leg.imu.strapdown import Strapdown
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock
from gait_intent_ros.signals.decimation import decimation_factor
from gait_intent_ros.signals.kinds import GRAVITY_M_S2
from gait_intent_ros.signals.streams import StreamSpec

# How high each site is above the point that a planted leg rolls over.
SENSOR_HEIGHTS_M = {"foot": 0.03, "ankle": 0.1, "shank": 0.25, "thigh": 0.6}

# Axes and bias change slowly, so they are learnt from a few of the samples.
_UPDATES_HZ = 25.0
# The mean rate of turn, weighted by angle, below which a walk counts as slow.
_BRISK_RAD_S = {"foot": 2.8, "ankle": 2.0, "shank": 2.0, "thigh": 1.0}
# Above 1, to make up for the margin that those rates leave.
_TEMPO_POWER = 1.4
_MIN_TEMPO = 0.2
# Acceleration counts as turning about a lever this long, which plays down errors of tilt.
_LEVER_M = 2.5
# About a stride's worth of turning, so that a rest changes nothing.
_TEMPO_MEMORY_RAD = 2.0
_MOVING_RAD_S = 0.25
# Samples that are stamped on arrival come in bunches of up to this length.
_LONGEST_BUNCH_S = 0.075


class SegmentMotion(NamedTuple):
    """The segment's motion at one sample. A movement has the same signs on both legs.

    Forward is the way that recent steps went. `sagittal_rad_s` is positive while the foot swings
    forward, and `sagittal_rad` is its angle from mid-stance. `acceleration_*` is the accelerometer
    in the segment's axes, gravity included. `forward_*` is level and `upward_*` vertical, with
    gravity taken out. Nothing but the times means anything until `oriented`; angle, forward and
    upward also need `settled`. Nothing does while the sensor is `faulty`.

    `tempo` is 1 in a brisk walk, and falls in step with the rates of a slower one. A `bridged`
    sample repeats the last one, or had a spike taken out. `clipped` is of the accelerometer.
    """

    time_ns: int
    dt_s: float
    oriented: bool
    settled: bool
    sagittal_rad_s: float
    sagittal_rad: float
    acceleration_forward_m_s2: float
    acceleration_outward_m_s2: float
    acceleration_up_m_s2: float
    forward_m_s2: float
    upward_m_s2: float
    forward_m_s: float
    upward_m_s: float
    speed_error_m_s: float
    turning_rad_s: float
    faulty: bool = False
    tempo: float = 1.0
    bridged: bool = False
    clipped: bool = False
    gyro_clipped: bool = False
    # In the sensor's own axes: acceleration, rate of turn less the bias, and gravity.
    acc_x: float = 0.0
    acc_y: float = 0.0
    acc_z: float = 0.0
    gyro_x: float = 0.0
    gyro_y: float = 0.0
    gyro_z: float = 0.0
    gravity_x: float = 0.0
    gravity_y: float = 0.0
    gravity_z: float = 0.0


class SegmentFrame:
    """Takes the axes from the stream's mounting, or else finds them during the first step."""

    def __init__(self, stream: StreamSpec) -> None:
        self.cleaner = Cleaner(stream)
        self.rate_hz = stream.rate_hz / decimation_factor(stream)
        self.fault: Fault | None = None
        self.axes = LimbAxes(stream.mounting, stream.site == "foot")
        self._motion = Strapdown(SENSOR_HEIGHTS_M[stream.site])
        self._plausibility = Plausibility()
        self._outward = -1.0 if stream.side == "left" else 1.0
        self._samples_per_update = max(1, round(self.rate_hz / _UPDATES_HZ))
        self._usual_rad_s = self._brisk_rad_s = _BRISK_RAD_S[stream.site]
        self.restart()

    def restart(self) -> None:
        """Forget the motion. The axes, the tempo and the gyro's bias stay."""
        self._motion.reset()
        self._plausibility.reset()
        self._last_ns: int | None = None
        self._early_s = 0.0
        self._until_update = 1

    def push(self, block: SampleBlock) -> list[SegmentMotion]:
        """For a block with no gap, judged by this sensor alone."""
        return list(map(self.update, *self.cleaner.push(block)))

    def _dt_s(self, time_ns: int) -> float:
        """Stamps jitter and bunch, but the sensor samples evenly: only a dropout lengthens dt."""
        period_s, last_ns, self._last_ns = 1 / self.rate_hz, self._last_ns, time_ns
        if last_ns is None:
            return period_s
        late_s = (time_ns - last_ns) / NS_PER_S - period_s
        if late_s < -period_s / 4:
            self._early_s = min(self._early_s - late_s, _LONGEST_BUNCH_S)
        elif late_s > period_s / 4:
            late_s, self._early_s = late_s - self._early_s, max(0.0, self._early_s - late_s)
            return period_s * (1 + max(0, int(late_s / period_s + 0.25)))
        return period_s

    def _learn(self, row: list[float]) -> None:
        motion, dt_s = self._motion, self._samples_per_update / self.rate_hz
        drift_m_s2, motion.corrected_m_s = motion.corrected_m_s / dt_s, 0.0
        was_faulty, self.fault = self.fault, self._plausibility.judge(row, drift_m_s2, dt_s)
        if self.fault:
            return
        if was_faulty:
            motion.reset()
            return
        motion.bias.step(row, dt_s)
        self.axes.learn(motion, dt_s)
        if (turning := math.hypot(*motion.rate)) > _MOVING_RAD_S:
            # A shuffle is quick, though it hardly turns the foot.
            turning = max(turning, math.sqrt(math.dist(row[:3], motion.gravity) / _LEVER_M))
            weight = min(1.0, turning * dt_s / _TEMPO_MEMORY_RAD)
            self._usual_rad_s += weight * (turning - self._usual_rad_s)
            briskness = (self._usual_rad_s / self._brisk_rad_s) ** _TEMPO_POWER
            motion.tempo = min(max(briskness, _MIN_TEMPO), 1.0)

    def update(self, time_ns: int, cleaned: list[float]) -> SegmentMotion:
        """Takes one row from `cleaner`."""
        row, marks = cleaned[:6], int(cleaned[6])
        dt_s, motion, axes = self._dt_s(time_ns), self._motion, self.axes
        motion.step(row, dt_s)
        self._until_update -= 1
        if not self._until_update:
            self._until_update = self._samples_per_update
            self._learn(row)

        # Written out, as this runs for every sample.
        ax, ay, az, _, _, _ = row
        wx, wy, wz = motion.rate
        vx, vy, vz = motion.velocity
        gx, gy, gz = motion.gravity
        fx, fy, fz = axes.forward
        rx, ry, rz = axes.right
        ux, uy, uz = axes.up
        acceleration_forward, acceleration_up = (
            ax * fx + ay * fy + az * fz,
            ax * ux + ay * uy + az * uz,
        )
        speed_forward, speed_up = vx * fx + vy * fy + vz * fz, vx * ux + vy * uy + vz * uz
        sagittal_rad = math.atan2(gx * fx + gy * fy + gz * fz, gx * ux + gy * uy + gz * uz)
        cosine, sine = math.cos(sagittal_rad), math.sin(sagittal_rad)
        gravity = math.hypot(gx, gy, gz) or 1.0
        return SegmentMotion(
            time_ns,
            dt_s,
            axes.found,
            motion.settled,
            wx * rx + wy * ry + wz * rz,
            sagittal_rad,
            acceleration_forward,
            (ax * rx + ay * ry + az * rz) * self._outward,
            acceleration_up,
            acceleration_forward * cosine - acceleration_up * sine,
            (ax * gx + ay * gy + az * gz) / gravity - GRAVITY_M_S2,
            speed_forward * cosine - speed_up * sine,
            (vx * gx + vy * gy + vz * gz) / gravity,
            math.sqrt(motion.velocity_variance),
            math.hypot(wx, wy, wz),
            self.fault is not None,
            motion.tempo,
            bool(marks & (REPEATED | REPAIRED)),
            bool(marks & CLIPPED),
            bool(marks & GYRO_CLIPPED),
            ax,
            ay,
            az,
            wx,
            wy,
            wz,
            gx,
            gy,
            gz,
        )
