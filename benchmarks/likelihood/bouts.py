"""Some strides of a real walk, from one stand to the next, as another wearer would take them."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from benchmarks.likelihood.movement import (
    RATE_HZ,
    Floats,
    Movement,
    Random,
    between,
    eased,
    parts_of,
    runs,
)
from benchmarks.likelihood.walks import Walk, steady_spans
from gait_intent_ros.leg.evidence import STANDING

_STRIDE_COUNTS = (1, 2, 3, 4, 6, 9, 14)
# A leg that moves slower than this part of its pace, as it sets off or stops, is standing.
_STANDING_PACE = 0.35


class Gait(NamedTuple):
    """Factors on the real walk's times, on its stances alone, and on its angles and lengths."""

    slowing: float
    dwelling: float
    size: float
    unevenness: float


def draw_gait(random: Random) -> Gait:
    slowing = between(random, 0.72, 1.25) * between(random, 1, 3.8, 0.2)
    size = between(random, 0.85, 1.25) * between(random, 0.25, 1, 0.33)
    dwelling = between(random, 0.8, 1.15) * between(random, 1, 2.8, 0.3)
    return Gait(slowing, dwelling, max(size, 0.24 * slowing), random.choice([0.01, 0.03, 0.12]))


def bout(walk: Walk, gait: Gait, random: Random) -> Movement:
    count = int(random.choice(_STRIDE_COUNTS))
    while count > 1 and (count + 3 > len(walk.rests) or not len(steady_spans(walk, count))):
        count -= 1
    firsts = steady_spans(walk, count)
    first = random.choice(firsts) if len(firsts) else 1
    way = -1 if random.random() < 0.1 else 1
    rests = walk.rests[first - 1 : first + count + 2][::way]
    rows = np.arange(rests[0], rests[-1] + way, way)
    strides = np.interp(way * rows, way * rests, np.arange(-1, count + 2))
    swings = walk.swings[rows]

    is_planted = gaussian_filter1d(1.0 * swings, 0.05 * walk.rate_hz) < 0.02
    dwelling = 1 + (gait.dwelling - 1) * gaussian_filter1d(1.0 * is_planted, 0.04 * walk.rate_hz)
    periods_s = gait.slowing * between(random, 0.9, 1.12) * dwelling / walk.rate_hz
    parts = parts_of(swings, periods_s.cumsum())
    periods_s *= _hesitations(strides, count, gait, random)
    # A leg rests anywhere in mid-stance: the one that is overtaken leans further than the other.
    begin, end = random.uniform(-0.06, 0.08), count + random.uniform(-0.08, 0.1)
    easing = np.minimum(
        (strides - begin) / random.uniform(0.03, 0.25), (end - strides) / random.uniform(0.04, 0.3)
    )
    pace = np.sqrt(easing.clip(0.01, 1))
    parts[(pace < _STANDING_PACE) & ~swings] = STANDING

    kept = easing >= 0
    clock_s = (periods_s / pace)[kept].cumsum()
    at = np.interp(np.arange(clock_s[0], clock_s[-1], 1 / RATE_HZ), clock_s, np.flatnonzero(kept))
    places = np.interp(at, np.arange(len(rows)), rows)
    nearest = at.round().astype(int)
    sizes = gait.size * np.exp(random.normal(0, 0.03 + gait.unevenness, count))
    # The first step and the last are often half ones.
    sizes[0] *= between(random, 0.4, 1, 0.7)
    sizes[-1] *= between(random, 0.3, 1, 0.7)
    sizes = sizes.clip(0.2 * gait.slowing)[strides[nearest].astype(int).clip(0, count - 1)]
    path = walk.path(places) * gaussian_filter1d(sizes, 0.05 * RATE_HZ)[:, None]
    velocity = path[:, 3:] * (np.gradient(places) * RATE_HZ / walk.rate_hz)[:, None]
    # A shuffling foot stays flat, and hardly leaves the ground.
    flatness = between(random, 0.05, 0.7, 0.2 * (walk.site == "foot"))
    velocity[:, 2] *= flatness
    walked = Movement(flatness * path[:, :3], velocity, np.zeros(len(at)), parts[nearest])
    _vary_swings(walked, walk.site, way * gait.size, random)
    return walked


def _hesitations(strides: Floats, count: int, gait: Gait, random: Random) -> Floats:
    """Each stride has a pace of its own, and some have a pause before the push-off."""
    slowing = np.exp(
        np.interp(strides, range(count + 1), random.normal(0, gait.unevenness, count + 1))
    )
    for stride in np.flatnonzero(random.random(count) < 0.08):
        distance = (strides - stride - random.uniform(-0.08, 0.15)) / 0.08
        slowing *= 1 + between(random, 0.3, 4) * np.exp(-(distance**2))
    return slowing


def _vary_swings(walked: Movement, site: str, size: float, random: Random) -> None:
    """Longer and shorter steps, turns, stairs, and a foot that lands flat or on its toes."""
    reach_m, rise_m = random.uniform(-0.3, 0.3) * size, random.choice([0, 0, 0, 0.3, -0.3]) * size
    aside_m = random.normal(0, 0.25) * (random.random() < 0.1)
    drop_rad = random.uniform(0, 0.8) * abs(size) * (site == "foot" and random.random() < 0.3)
    for start, stop in runs(walked.swings):
        done = (np.arange(stop - start) + 0.5) / (stop - start)
        rate_hz = 2 * np.sin(np.pi * done) ** 2 * RATE_HZ / (stop - start)
        way_m = [reach_m, aside_m + random.normal(0, 0.05), rise_m]
        walked.velocity_m_s[start:stop] += np.outer(rate_hz, way_m)
        walked.heading_rad_s[start:stop] = (
            rate_hz * random.normal(0, 0.8) * (random.random() < 0.15)
        )
        # The toes stay down until the landing, and the heel follows.
        after = np.arange(len(walked.parts) - start) / (stop - start)
        walked.tilt_rad[start:, 1] += drop_rad * (eased(after / 0.85) - eased((after - 0.95) / 0.4))
