"""What a wearer does with a foot on purpose. None of it is an alarm."""

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.likelihood.movement import (
    RATE_HZ,
    UNLABELLED,
    Floats,
    Movement,
    Random,
    between,
    drifting,
    eased,
    runs,
)
from gait_intent_ros.leg.evidence import STANDING
from gait_intent_ros.leg.imu.strapdown import SENSOR_HEIGHTS_M

_KNEE_M = 0.48


def with_gestures(movement: Movement, site: str, random: Random) -> None:
    """Alters the longer stands in place, and takes their labels off."""
    for start, stop in runs(movement.parts == STANDING):
        gesture = (_step, _step, _closing_step, _kick, _tuck, _tuck, _recline)[random.integers(7)]
        while random.random() < 0.8:
            path_m, tilt_rad = gesture(site, random)
            start += round(RATE_HZ * random.uniform(0.1, 1))
            if (end := start + len(path_m)) > stop:
                break
            movement.velocity_m_s[start:end] += np.gradient(path_m, axis=0) * RATE_HZ
            movement.tilt_rad[start:end] += tilt_rad
            movement.parts[start:end] = UNLABELLED
            start = end


def with_lurches(movement: Movement, site: str, random: Random) -> None:
    """A planted leg leans, lifts its heel early, or turns on the heel or the ball of the foot."""
    chance = random.uniform(0.1, 0.5)
    for strike, toe_off in runs(~movement.swings):
        count = round(RATE_HZ * between(random, 0.15, 0.6))
        start = random.integers(strike, toe_off)
        if random.random() > chance or start + count >= len(movement.parts):
            continue
        bell, rows = np.sin(np.linspace(0, np.pi, count)) ** 2, slice(start, start + count)
        if random.random() < 0.5:
            rate_rad_s = random.choice([-1, 1]) * random.uniform(1.5, 6) * bell
            movement.heading_rad_s[rows] += rate_rad_s
            movement.velocity_m_s[rows] += np.outer(rate_rad_s, random.normal(0, [0.12, 0.1, 0.02]))
        lean_rad = np.outer(bell, random.normal([0, 0.2, 0], [0.25, 0.45, 0]) * count / RATE_HZ)
        movement.tilt_rad[rows] += lean_rad
        on_toes = random.random() * (lean_rad[count // 2, 1] > 0)
        lever_m = [-0.15 * on_toes, 0, SENSOR_HEIGHTS_M[site] * random.uniform(0.9, 1.6)]
        movement.velocity_m_s[rows] += np.cross(np.gradient(lean_rad, axis=0), lever_m) * RATE_HZ


def _smooth(done: Floats) -> Floats:
    """With the least jerk, as a limb that is aimed moves."""
    done = done.clip(0, 1)
    return done**3 * (10 - 15 * done + 6 * done**2)


def _step(site: str, random: Random) -> tuple[Floats, Floats]:
    """A short one in any direction, a shuffle, or a stamp. The foot is lifted, if only just."""
    lasts_s = between(random, 0.25, 0.8)
    done = np.arange(round(RATE_HZ * (lasts_s + 0.5))) / RATE_HZ / lasts_s
    heading_rad = random.choice([0, 1, 1, 2, 3, 3]) * np.pi / 2 + random.normal(0, 0.3)
    way = np.array([np.cos(heading_rad), np.sin(heading_rad), 0])
    length_m = min(random.uniform(0, 0.6), 0.9 * lasts_s)
    moved_m = length_m * (_smooth if random.random() < 0.6 else eased)(done)
    lift = np.sin(np.pi * done.clip(0, 1) ** random.uniform(0.7, 1.6)) ** random.uniform(1.5, 3)
    height_m = max(between(random, 0.01, 0.2), 0.08 * length_m / lasts_s)
    path_m = np.outer(moved_m, way) + np.outer(height_m * lift, [0, 0, 1])
    leaning_rad = moved_m * random.uniform(0, 1) * (site != "foot") * (1 - eased(done / done[-1]))
    tilt_rad = np.outer(leaning_rad, [way[1], -way[0], 0])
    tilt_rad[:, 1] += lift * height_m * random.uniform(0, 4) * (random.random() < 0.7)
    return path_m, tilt_rad


def _closing_step(site: str, random: Random) -> tuple[Floats, Floats]:
    """The foot is put down beside the other, or on a stair, while it still moves briskly."""
    lasts_s = random.uniform(0.3, 0.65)
    done = np.arange(round(RATE_HZ * (lasts_s + 0.3))) / RATE_HZ / lasts_s
    moving = 1 - eased((done - 1) * lasts_s / between(random, 0.015, 0.08))
    arch = np.sin(np.pi * done.clip(0, 1.1) * random.uniform(0.65, 0.9)) ** 1.5
    height_m, landing_m_s = random.uniform(0.02, 0.15), random.uniform(0, 0.9)
    velocity_m_s = np.zeros((len(done), 3))
    velocity_m_s[:, 0] = random.uniform(0.5, 2.2) * arch
    velocity_m_s[:, 2] = height_m * np.pi / lasts_s * np.sin(2 * np.pi * done.clip(0, 1))
    velocity_m_s[:, 2] += (
        random.uniform(0, 1.5) * np.sin(np.pi * done.clip(0, 1)) ** 2 * (random.random() < 0.3)
    )
    velocity_m_s[:, 2] -= landing_m_s * eased((done - 0.6) / 0.35)
    tilt_rad = np.zeros((len(done), 3))
    bending = np.gradient(np.sin(np.pi * done.clip(0, 1.1) * random.uniform(0.85, 1)) ** 2)
    bent = (bending * moving).cumsum() * (1 - eased((done - 1) * lasts_s / 0.29))
    tilt_rad[:, 1] = random.uniform(0.2, 0.9) * bent
    return (velocity_m_s * moving[:, None]).cumsum(axis=0) / RATE_HZ, tilt_rad


def _recline(site: str, random: Random) -> tuple[Floats, Floats]:
    """The wearer lies down or kneels, shifts the leg about, and gets up."""
    there_s, hold_s = between(random, 0.4, 1.5), random.uniform(0.3, 2)
    count = round(RATE_HZ * (2 * there_s + hold_s))
    times_s = np.arange(count) / RATE_HZ
    share = _smooth(times_s / there_s) - _smooth((times_s - there_s - hold_s) / there_s)
    heading_rad = random.uniform(0, 2 * np.pi)
    way = np.array([np.cos(heading_rad), np.sin(heading_rad), 0])
    path_m = np.outer(share, random.uniform(0, 0.9) * way + [0, 0, random.uniform(-0.1, 0.5)])
    tilt_rad = np.outer(random.uniform(1.1, 1.8) * share, [way[1], -way[0], 0])
    over_s = random.uniform(0.15, 0.5)
    stirring = share[:, None] * over_s * random.uniform(0, 1)
    path_m += 0.5 * stirring * drifting(random, count, over_s)
    return path_m, tilt_rad + stirring * drifting(random, count, over_s)


def _about_the_knee(site: str, forward_rad: Floats, hip_share: float) -> tuple[Floats, Floats]:
    reach_m, hip_rad = _KNEE_M - SENSOR_HEIGHTS_M[site], hip_share * forward_rad
    path_m, tilt_rad = np.zeros((2, len(forward_rad), 3))
    path_m[:, 0] = reach_m * np.sin(forward_rad) + _KNEE_M * np.sin(hip_rad)
    path_m[:, 2] = reach_m * (1 - np.cos(forward_rad)) + _KNEE_M * (1 - np.cos(hip_rad))
    tilt_rad[:, 1] = -forward_rad
    return path_m, tilt_rad


def _kick(site: str, random: Random) -> tuple[Floats, Floats]:
    """Back, briskly forward, and down again."""
    back_s, strike_s = random.uniform(0.25, 0.6), between(random, 0.15, 0.5)
    hold_s, return_s = random.uniform(0, 0.3), random.uniform(0.3, 0.9)
    times_s = np.arange(round(RATE_HZ * (back_s + strike_s + hold_s + return_s))) / RATE_HZ
    back_rad, front_rad = random.uniform(0, 1.3), random.uniform(0.2, 1.1)
    forward_rad = (back_rad + front_rad) * _smooth((times_s - back_s) / strike_s)
    forward_rad -= back_rad * _smooth(times_s / back_s)
    forward_rad -= front_rad * _smooth((times_s - back_s - strike_s - hold_s) / return_s)
    return _about_the_knee(site, forward_rad, random.uniform(0, 0.8))


def _tuck(site: str, random: Random) -> tuple[Floats, Floats]:
    """A sitter draws a foot in, stretches it out or aside, and puts it back."""
    there_s, back_s = between(random, 0.25, 1), between(random, 0.25, 1)
    hold_s = random.uniform(0, 1)
    times_s = np.arange(round(RATE_HZ * (there_s + hold_s + back_s))) / RATE_HZ
    share = _smooth(times_s / there_s) - _smooth((times_s - there_s - hold_s) / back_s)
    turned_rad = random.uniform(-1, 1) * min(1.5, 2.5 * min(there_s, back_s)) * share
    heading = Rotation.from_euler("z", random.normal(0, random.choice([0.1, 1])))
    path_m, tilt_rad = _about_the_knee(site, turned_rad, random.choice([0, random.random()]))
    return heading.apply(path_m), heading.apply(tilt_rad)
