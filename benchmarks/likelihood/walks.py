"""A real walk as a path that can be walked again. Its swings are model-labelled, in hindsight."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks
from scipy.spatial.transform import Rotation

from benchmarks.likelihood.movement import UP, Floats, runs
from gait_intent_ros.leg.imu.frame import SegmentFrame
from gait_intent_ros.leg.imu.strapdown import SENSOR_HEIGHTS_M
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.kinds import GRAVITY_M_S2
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.streams import StreamSpec

# After the turn's trough and its end: where a pressure plate puts toe-off and the strike.
_EVENT_DELAYS_S = {"foot": (0.01, 0.016), "shank": (0.005, 0.025)}
_LIFTED_M_S = 0.7


class Walk(NamedTuple):
    """`path` gives tilt and velocity at a sample's number. `rests` are those of the mid-stances."""

    site: str
    rate_hz: float
    path: CubicSpline
    swings: NDArray[np.bool_]
    rests: NDArray[np.intp]


def walks_of(trials: Iterable[Trial], weight: int) -> list[Walk]:
    """Each foot and shank so many times, and twice as often on stairs."""
    return [
        walk
        for trial in trials
        for spec in trial.streams
        if spec.site != "thigh" and len((walk := walk_of(spec, trial.blocks[spec.name])).rests) >= 4
        for _ in range(weight * (1 + ("stair" in trial.name)))
    ]


def walk_of(spec: StreamSpec, block: SampleBlock) -> Walk:
    frame, rate_hz = SegmentFrame(spec), spec.rate_hz
    frame.push(block[: round(30 * rate_hz)])
    right = np.array(frame.axes.right)
    acc, gyro = np.split(block.values.astype(float), 2, axis=1)
    swings = swings_of(gyro @ right, rate_hz, spec.site)
    unrest = gaussian_filter1d(np.linalg.norm(gyro, axis=1), 0.05 * rate_hz)
    middles = (
        np.arange(start + (stop - start) // 4, (start + stop) // 2 + 1)
        for start, stop in runs(~swings)[1:-1]
    )
    rests = np.array([middle[unrest[middle].argmin()] for middle in middles])

    def less_rests(values: Floats) -> Floats:
        """Whatever differs from one mid-stance to the next is drift."""
        rows = np.arange(len(values))
        return values - np.stack([np.interp(rows, rests, each[rests]) for each in values.T], 1)

    pose = _pose(acc, gyro, right, rate_hz)
    turning = pose.apply(gyro)
    rolling = np.cross(
        gaussian_filter1d(turning, 0.03 * rate_hz, 0), SENSOR_HEIGHTS_M[spec.site] * UP
    )
    gained = np.cumsum(pose.apply(acc) - GRAVITY_M_S2 * UP, axis=0) / rate_hz
    tilt = (pose * pose[rests].mean().inv()).as_rotvec()
    tilt[:, 2] = np.cumsum(turning[:, 2]) / rate_hz
    path = np.hstack((less_rests(tilt), rolling + less_rests(gained - rolling)))
    if spec.site != "foot":
        # Going upstairs, the foot is lifted while the shank still turns backward.
        for start, stop in runs(path[:, 5] > _LIFTED_M_S):
            swings[start:stop] |= swings[start : stop + 1].any() and not swings[start]
    return Walk(spec.site, rate_hz, CubicSpline(np.arange(len(path)), path), swings, rests)


def swings_of(forward_rad_s: Floats, rate_hz: float, site: str) -> NDArray[np.bool_]:
    """From the trough before each forward turn of the segment, to that turn's end."""
    rate = gaussian_filter1d(forward_rad_s, 0.01 * rate_hz)
    slow = gaussian_filter1d(forward_rad_s, 0.06 * rate_hz)
    crests, _ = find_peaks(slow, 0.4 * np.percentile(slow, 97), distance=0.65 * rate_hz)
    random, delays_s = (
        np.random.default_rng(0),
        _EVENT_DELAYS_S["foot" if site == "foot" else "shank"],
    )
    swings, reach = np.zeros(len(rate), bool), round(0.3 * rate_hz)
    for start, stop in runs(rate > 0):
        if start > reach and stop < len(rate) and ((start <= crests) & (crests < stop)).any():
            trough = start - reach + rate[start - reach : start].argmin()
            # A flat trough is left only where the turn picks up.
            trough += np.flatnonzero(rate[trough:start] <= 0.9 * rate[trough]).max(initial=0)
            # Rounded at random, since the delays are a sample or two.
            lift, landing = (int(s * rate_hz + random.random()) for s in delays_s)
            swings[trough + lift : stop + landing] = True
    return swings


def steady_spans(walk: Walk, strides: int) -> NDArray[np.intp]:
    """The rests from which so many strides, and one at either side, are all of a usual length."""
    lengths = np.diff(walk.rests)
    are_odd = np.abs(lengths / np.median(lengths) - 1) > 0.3
    return 1 + np.flatnonzero(np.convolve(are_odd, np.ones(strides + 2), "valid") == 0)


def _pose(acc: Floats, gyro: Floats, right: Floats, rate_hz: float) -> Rotation:
    """From the sensor's axes to level ones that face the way of the walk.

    In axes that the gyro holds still, the acceleration averages to gravity over a few strides.
    """
    still = Rotation.from_rotvec((gyro + np.vstack((gyro[:1], gyro[:-1]))) / 2 / rate_hz)
    matrices, span = still.as_matrix(), 1
    while span < len(matrices):
        matrices[span:] = matrices[:-span] @ matrices[span:]
        span *= 2
    held = Rotation.from_matrix(matrices)
    up = held.inv().apply(gaussian_filter1d(held.apply(acc), 1.2 * rate_hz, 0))
    up /= np.linalg.norm(up, axis=1, keepdims=True)
    forward = np.cross(up, right)
    forward /= np.linalg.norm(forward, axis=1, keepdims=True)
    return Rotation.from_matrix(np.stack((forward, np.cross(up, forward), up), axis=1))
