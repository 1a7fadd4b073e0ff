"""What a leg does without a step: sway, bends, rocking, rising on the toes, and chairs."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from benchmarks.likelihood.movement import (
    RATE_HZ,
    Floats,
    Movement,
    Random,
    between,
    drifting,
    eased,
)
from gait_intent_ros.leg.evidence import STANDING
from gait_intent_ros.leg.imu.strapdown import SENSOR_HEIGHTS_M

_LENGTHS_S = (0.05, 0.5, 1.5, 3, 5, 10)


def stand(site: str, before_rad: Floats, after_rad: Floats, random: Random) -> Movement:
    """From one tilt to another. The segment only turns about a point on the ground."""
    count = round(RATE_HZ * random.choice(_LENGTHS_S) * between(random, 0.7, 1.3))
    count = max(count, round(RATE_HZ * 3 * np.abs(after_rad - before_rad).max()))
    times_s, is_foot = np.arange(count) / RATE_HZ, site == "foot"
    length_s = times_s[-1]
    tilt = drifting(random, count, random.uniform(0.3, 1.5)) * random.uniform(
        0, 0.01 if is_foot else 0.05
    )
    if not is_foot:
        tilt[:, 1] += random.normal(0.05, 0.08)
    if length_s > 1.2 and random.random() < 0.65:
        tilt += _rocking(times_s, is_foot, random)
    if length_s > 2 and not is_foot and random.random() < 0.5:
        tilt = tilt * random.uniform(0, 0.6) + _postures(times_s, random)
    fade = eased(np.minimum(times_s, length_s - times_s) / random.uniform(0.3, 0.9))
    tilt *= fade[:, None] * min(1, length_s)
    tilt += (1 - fade[:, None]) * (
        before_rad + np.outer(eased(times_s / length_s), after_rad - before_rad)
    )

    # A foot tips over its toes one way and over its heel the other, and may take the shank along.
    ahead_m = np.interp(
        tilt[:, 1], [-0.03, 0.03], [random.uniform(0.02, 0.18), -random.uniform(0.03, 0.2)]
    )
    lever = np.zeros((count, 3))
    lever[:, 0] = ahead_m * (is_foot or random.random() < 0.3)
    lever[:, 2] = SENSOR_HEIGHTS_M[site] * random.uniform(0.5, 2.5 if is_foot else 1.3)
    velocity = np.cross(
        np.gradient(tilt, axis=0) * RATE_HZ, Rotation.from_rotvec(tilt).apply(lever)
    )
    # Flesh and straps shake as the leg moves, and as its wearer lands on a seat.
    turning = gaussian_filter1d(np.linalg.norm(np.gradient(tilt, axis=0), axis=1), 30) * RATE_HZ
    shaking = turning.clip(0, 1)[:, None] * random.choice([0, 0.5, 1, 2]) * fade[:, None]
    over_s = random.uniform(0.04, 0.15)
    tilt += 0.12 * over_s * shaking * drifting(random, count, over_s)
    velocity += 0.3 * over_s * shaking * drifting(random, count, over_s)
    return Movement(tilt, velocity, np.zeros(count), np.full(count, STANDING))


def _rocking(times_s: Floats, is_foot: bool, random: Random) -> Floats:
    if random.random() < 0.65:
        wave = np.sin(2 * np.pi * (between(random, 0.3, 1.7) * times_s + random.random()))
    else:
        wave = drifting(random, len(times_s), 0.5, 1)[:, 0].clip(-1.5, 1.5)
    middle = random.choice([-1, 0, 0, 1] if is_foot else [0, 1, 1])
    axis = [random.normal(0, 0.03), random.uniform(0.05, 0.45), random.normal(0, 0.1)]
    return np.outer(wave + middle, axis)


def _postures(times_s: Floats, random: Random) -> Floats:
    """A shank leans as its wearer sits down, settles, and rises again."""
    turns = (times_s / random.uniform(0.7, 3)).astype(int)
    held = random.normal([0, 0.1, 0], [0.08, 0.27, 0.15], (turns[-1] + 1, 3))[turns]
    return gaussian_filter1d(held, random.uniform(0.08, 0.3) * RATE_HZ, 0)
