"""Belt movements of other shapes and moments than those of belt_slips, added to raw samples."""

import zlib
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.likelihood.movement import runs
from benchmarks.likelihood.walks import swings_of
from gait_intent_ros.learning.arrays import Floats
from gait_intent_ros.leg.imu.frame import SegmentFrame
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.kinds import GRAVITY_M_S2
from gait_intent_ros.signals.labels import Label, Labels
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.streams import StreamSpec

_SPEED_M_S = 0.9
_LEG_M = 0.9
_PIVOT = {"foot": 0.0, "ankle": 0.6, "shank": 0.6}
_HEIGHT_M = {"foot": 0.0, "ankle": 0.1, "shank": 0.25}
_WALK_S, _AFTER_S = 8.0, 0.6
_MIN_STRIDES = 4
_STAND_S, _STILL_RAD_S = 3.0, 0.6

# The fraction of the speed reached by each time, and the fraction of the stance at the onset.
BELTS: dict[str, tuple[Callable[[Floats], Floats], float]] = {
    "a jerk that overshoots": (lambda s: 1 - np.exp(-15 * s) * np.cos(30 * s), 0.2),
    "a pulse of 0.2 s": (lambda s: np.sin(np.pi * np.minimum(s / 0.2, 1)) ** 2, 0.2),
    "3 m/s², gentler than any trained on": (lambda s: np.minimum(s / 0.3, 1), 0.2),
    "9 m/s² in mid-stance": (lambda s: np.minimum(s / 0.1, 1), 0.45),
    "9 m/s² in late stance": (lambda s: np.minimum(s / 0.1, 1), 0.7),
}


def with_belts(trial: Trial, spec: StreamSpec) -> Iterator[tuple[str, Trial]]:
    """One IMU's liveliest stretch, with each belt forward and backward, if it has the strides."""
    block, frame = trial.blocks[spec.name], SegmentFrame(spec)
    length = min(round(_WALK_S * spec.rate_hz), len(block) - 1)
    turned = np.cumsum(np.linalg.norm(block.values[:, 3:], axis=1))
    start = int(np.argmax(turned[length:] - turned[:-length]))
    block = block[start : start + length]
    motions = frame.motions(*frame.push(block)[:2])
    rates_rad_s = np.array([motion.sagittal_rad_s for motion in motions])
    stances = runs(~swings_of(rates_rad_s, spec.rate_hz, spec.site))[1:-1]
    if len(stances) < _MIN_STRIDES or len(motions) != len(block):
        return
    strike, toe_off = stances[-2]
    right = np.array(frame.axes.right)
    for name, (shape, moment) in BELTS.items():
        onset = strike + round(moment * (toe_off - strike))
        moved = motions[onset : onset + round(_AFTER_S * spec.rate_hz)]
        ups = np.array([(it.gravity_x, it.gravity_y, it.gravity_z) for it in moved]) / GRAVITY_M_S2
        for sign in (1, -1):
            speed_m_s = sign * _SPEED_M_S * shape(np.arange(len(moved)) / spec.rate_hz)
            rate_rad_s = speed_m_s * _PIVOT[spec.site] / _LEG_M
            forward_m_s2 = np.diff(speed_m_s - rate_rad_s * _HEIGHT_M[spec.site], prepend=0)
            forward_m_s2 *= spec.rate_hz
            forward_m_s2 += GRAVITY_M_S2 * np.cumsum(rate_rad_s) / spec.rate_hz
            values = block.values[: onset + len(moved)].copy()
            values[onset:, :3] += forward_m_s2[:, None] * np.cross(ups, right)
            values[onset:, 3:] += rate_rad_s[:, None] * right
            altered = SampleBlock(spec.name, block.times_ns[: len(values)], values)
            yield name, _slipped(trial, spec, altered, onset)


def standing_belt(trial: Trial) -> Trial | None:
    """After 3 s of standing, the ground gains 1 m/s in 0.1 s, any way. None if the wearer moves."""
    spec = trial.streams[0]
    onset, count = round(_STAND_S * spec.rate_hz), round((_STAND_S + _AFTER_S) * spec.rate_hz)
    block = trial.blocks[spec.name][:count]
    values = block.values.copy()
    if len(block) < count or np.ptp(values[:, 3:], axis=0).max() > _STILL_RAD_S:
        return None
    random = np.random.default_rng(zlib.crc32(trial.name.encode()))
    way = np.cross(values[:, :3].mean(axis=0), random.normal(size=3))
    speed_m_s = ((np.arange(count) - onset) / spec.rate_hz / 0.1).clip(0, 1)
    values[:, :3] += np.outer(
        np.diff(speed_m_s, prepend=0), way * spec.rate_hz / np.linalg.norm(way)
    )
    return _slipped(trial, spec, SampleBlock(spec.name, block.times_ns, values), onset)


def _slipped(trial: Trial, spec: StreamSpec, block: SampleBlock, onset: int) -> Trial:
    labels = Labels([Label(int(block.times_ns[onset]), "event", f"{spec.side}_slip")])
    return Trial(trial.name, trial.person, (spec,), {spec.name: block}, labels)
