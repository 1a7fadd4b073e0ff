"""What an IMU reads of a movement, and what a cheap one makes of that."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from benchmarks.likelihood.movement import (
    RATE_HZ,
    UP,
    Floats,
    Movement,
    Random,
    between,
    drifting,
    runs,
)
from gait_intent_ros.leg.evidence import STANDING
from gait_intent_ros.signals.kinds import GRAVITY_M_S2

_NOISE = np.repeat([0.03, 0.006], 3)
_BIAS = np.repeat([0.1, 0.015], 3)
_KNOCK = np.array([8, 4, 8, 0.7, 1.2, 0.7])


def ideal_readings(movement: Movement, offset_m: Floats, random: Random) -> Floats:
    """Of a sensor that sits this far from the real one, on either leg, perhaps in a vehicle."""
    side = random.choice([-1, 1])
    heading = Rotation.from_rotvec(np.outer(movement.heading_rad_s.cumsum() / RATE_HZ, UP))
    pose = heading * Rotation.from_rotvec(movement.tilt_rad * [side, 1, side])
    steps = (pose[:-1].inv() * pose[1:]).as_rotvec() * RATE_HZ
    gyro = (np.vstack((steps, steps[-1:])) + np.vstack((steps[:1], steps))) / 2
    velocity = heading.apply(movement.velocity_m_s * [1, side, 1])
    velocity += pose.apply(np.cross(gaussian_filter1d(gyro, 2, 0), offset_m))
    force = np.gradient(velocity, axis=0) * RATE_HZ + GRAVITY_M_S2 * UP
    if random.random() < 0.2:
        rides = gaussian_filter1d(1.0 * (movement.parts == STANDING), 0.2 * RATE_HZ) ** 4
        force += drifting(random, len(force), random.uniform(0.7, 3)) * np.outer(
            rides, [1.5, 0.8, 0.2]
        )
    return np.hstack((pose.inv().apply(force), gyro))


def with_knocks(readings: Floats, movement: Movement, hardness: float, random: Random) -> Floats:
    """Soft tissue and a loose strap ring after each landing."""
    times_s = np.arange(40) / RATE_HZ
    ring = np.exp(-times_s / random.uniform(0.015, 0.06))
    ring *= np.sin(2 * np.pi * random.uniform(10, 35) * times_s)
    landings = np.zeros(len(readings) + 10)
    at = runs(movement.swings)[:, 1] + random.integers(-3, 4)
    landings[at] = random.uniform(0.5, 1.5, len(at))
    knock = _KNOCK * random.normal(size=6) * random.choice([0, 0.5, 1, 2]) * hardness
    return readings + np.outer(lfilter(ring, 1, landings[: len(readings)]), knock)


def as_sensed(readings: Floats, every: int, random: Random) -> Floats:
    """Each `every`th sample, through a sensor of any mounting, quality and range."""
    if random.random() < 0.4:
        readings = gaussian_filter1d(readings, random.uniform(0.5, 3), 0)
    if random.random() < 0.1:
        phases = 2 * np.pi * random.uniform(15, 40) * np.arange(len(readings)) / RATE_HZ
        shaking = np.repeat([3, 0.1], 3) * random.uniform(0, 1, 6)
        readings = readings + shaking * np.sin(phases[:, None] + random.uniform(0, 7, 6))
    # A sensor is mostly strapped on square, which is when one axis clips.
    mounting = Rotation.from_rotvec(random.normal(0, random.choice([0.15, 2]), 3)).as_matrix()
    sensed = readings[::every] @ np.kron(np.eye(2), mounting)
    sensed *= random.normal(1, random.choice([0.01, 0.01, 0.05]), 6)
    sensed += _BIAS * random.normal(size=6)
    sensed += _NOISE * between(random, 0.4, 6) * random.normal(size=sensed.shape)
    if random.random() < 0.22:
        limits = np.repeat([random.choice([2, 2, 4]) * GRAVITY_M_S2, random.uniform(3.3, 5)], 3)
        sensed = sensed.clip(-limits, limits)
    if random.random() < 0.08:
        # A radio repeats a sample in place of one that it lost.
        rows = np.arange(len(sensed))
        sensed = sensed[np.maximum.accumulate(rows * (random.random(len(rows)) > 0.25))]
    return sensed
