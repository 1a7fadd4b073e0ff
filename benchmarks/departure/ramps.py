"""Semi-synthetic examples for the departure network: real walks, varied, with belt ramps added."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.signal import find_peaks

from gait_intent_ros.alarm.departure import may_be_stance, network_inputs
from gait_intent_ros.alarm.stride_memory import (
    CHANNELS,
    FORWARD_M_S2,
    OFF_PLANE_RAD_S,
    SAGITTAL_RAD,
    SAGITTAL_RAD_S,
    UPWARD_M_S2,
    Floats32,
    StrideMemory,
)
from gait_intent_ros.learning.arrays import Floats

Random = np.random.Generator

_RATES_HZ = (50, 60, 100, 100, 128, 128)
# The power of the pace with which each channel grows.
_PACE_POWERS = np.array([2, 2, 1, 1, 0])
_LEG_M = 0.9
_RAMP_S = 0.25
_RAMPS_PER_STANCE = 2
# A ramp is an example from when the foot has gained the first, for as long as the second.
_PLAIN_M_S = 0.36
_PLAIN_S = 0.07
_ORDINARY_HZ = 100
_FIRST_STRIDE_S = 1.4


def examples(
    walk: Floats, rate_hz: float, site: str, random: Random
) -> Iterator[tuple[Floats32, bool]]:
    """Network inputs, and whether each is a slip. `walk` has the rows of a `StrideMemory`."""
    stances = stances_of(walk[:, SAGITTAL_RAD_S], rate_hz)
    walk = _on_another_leg(walk, rate_hz, site, stances, random)
    slowing = random.uniform(1.1, 3.3) if random.random() < 1 / 3 else random.uniform(0.7, 1.1)
    new_hz = float(random.choice(_RATES_HZ))
    walk, sources = _at_another_pace(walk, rate_hz, new_hz, slowing, random)
    ramps = [
        (int(np.searchsorted(sources, onset)), *_ramp(site, new_hz, random))
        for strike, toe_off in stances
        for _ in range(_RAMPS_PER_STANCE)
        for onset in [strike + (toe_off - strike) * random.uniform(0, random.choice([0.3, 0.8]))]
    ]
    memory = StrideMemory(new_hz)
    for at, sample in enumerate(walk.tolist()):
        if not memory.push(sample) or at < _FIRST_STRIDE_S * slowing * new_hz:
            continue
        windows = [(memory.window, False)] if random.random() < _ORDINARY_HZ / new_hz else []
        for onset, added, plain, is_slip in ramps:
            if at - onset in plain:
                window = memory.window.copy()
                window[onset - at - 1 :] += added[: at - onset + 1]
                windows.append((window, is_slip))
        for window, is_slip in windows:
            if may_be_stance(window, new_hz) and (departure := memory.compare(window)) is not None:
                yield network_inputs(departure, site), is_slip


def stances_of(rates_rad_s: Floats, rate_hz: float) -> list[tuple[int, int]]:
    """From where a swing's rate of turn crosses zero to the trough before the next swing."""
    height = 0.45 * np.percentile(rates_rad_s, 98)
    swings, _ = find_peaks(rates_rad_s, height, distance=0.6 * rate_hz)
    stances = []
    for swing, following in pairwise(swings):
        strike = swing + int(np.argmax(rates_rad_s[swing:following] < 0))
        middle = (strike + following) // 2
        if strike > swing and following - swing < 2.5 * rate_hz:
            stances.append((strike, middle + int(np.argmin(rates_rad_s[middle:following]))))
    return stances


def _on_another_leg(
    walk: Floats, rate_hz: float, site: str, stances: list[tuple[int, int]], random: Random
) -> Floats:
    """The sensor sits higher or lower, and may catch too much or too little of each impact."""
    walk = walk.copy()
    if site != "foot":
        rate, angle = walk[:, SAGITTAL_RAD_S], walk[:, SAGITTAL_RAD]
        lowering_m = random.uniform(-0.05, 0.2)
        walk[:, FORWARD_M_S2] += lowering_m * np.gradient(rate * np.cos(angle)) * rate_hz
        walk[:, UPWARD_M_S2] += lowering_m * np.gradient(rate * np.sin(angle)) * rate_hz
    error_m_s = max(0.0, random.uniform(-0.3, 0.3))
    for strike, _ in stances:
        for at in strike + random.integers(0, round(0.12 * rate_hz), 2):
            width = random.integers(1, 4)
            walk[at : at + width, :2] += random.normal(0, error_m_s, 2) * rate_hz / width
    walk[:, OFF_PLANE_RAD_S] *= random.lognormal(0, 0.4)
    return walk


def _at_another_pace(
    walk: Floats, rate_hz: float, new_hz: float, slowing: float, random: Random
) -> tuple[Floats, Floats]:
    """An uneven walk on another sensor, and where in `walk` each of its samples came from."""
    duration_s = len(walk) / rate_hz
    count = int(duration_s * slowing * new_hz)

    def wander(spread: float, knots_hz: float) -> Floats:
        knots = random.normal(0, random.uniform(0, spread), int(duration_s * knots_hz) + 2)
        return np.exp(np.interp(np.arange(count), np.linspace(0, count, len(knots)), knots))

    pace, size = wander(0.25, 3) / slowing, wander(0.2, 2) * random.uniform(0.8, 1.25)
    if random.random() < 0.3:
        # Setting off from a stand.
        full_at = random.uniform(1, 2.2) * slowing * new_hz
        size *= np.interp(np.arange(count), [0, full_at], [random.uniform(0.3, 0.8), 1])
    sources = np.cumsum(pace) * rate_hz / new_hz
    if random.random() < 0.15:
        # A radio that repeats samples.
        repeats = random.random(count) < random.uniform(0, 0.6)
        sources = np.maximum.accumulate(np.where(repeats, 0, sources))
    varied = np.column_stack([np.interp(sources, np.arange(len(walk)), part) for part in walk.T])
    varied *= pace[:, None] ** _PACE_POWERS * size[:, None]
    if random.random() < 0.2:
        # An accelerometer with a range of 2 g.
        varied[:, :2] = varied[:, :2].clip(-20, 20)
    kept = sources < len(walk) - 1
    return varied[kept], sources[kept]


def _ramp(site: str, rate_hz: float, random: Random) -> tuple[Floats, range, bool]:
    """Rows to add, those at which they show plainly, and whether they are a slip."""
    top_m_s, acceleration_m_s2 = random.uniform(0.42, 1.5), random.uniform(4, 15)
    times_s = np.arange(1, round(_RAMP_S * rate_hz)) / rate_hz
    done = np.minimum(1, times_s * acceleration_m_s2 / top_m_s)
    shapes = (done, done**2 * (3 - 2 * done), 1 - (1 - done) ** 2, done**1.5)
    gained = top_m_s * shapes[random.integers(len(shapes))]
    speed = gained * random.choice([-1, 1])
    pivot = 0.0 if site == "foot" else random.uniform(0, 1.2)
    added = np.zeros((len(times_s), CHANNELS))
    added[:, FORWARD_M_S2] = speed * (1 - pivot * random.uniform(0.05, 0.3))
    added[:, SAGITTAL_RAD_S] = speed * pivot / _LEG_M
    # The same change of speed is the wearer's own doing if the foot turns, lifts or rolls with it.
    motive = random.choice(["slip", "turn", "lift", "roll"], p=[0.82, 0.06, 0.06, 0.06])
    if motive == "turn":
        added[:, OFF_PLANE_RAD_S] = gained * random.uniform(3, 8)
    elif motive == "lift":
        added[:, UPWARD_M_S2] = gained * random.uniform(0.8, 1.6)
    elif motive == "roll":
        sign = random.choice([-1, 1]) if site == "foot" else -1
        added[:, SAGITTAL_RAD_S] += sign * speed * random.uniform(3, 6)
    added[:, :2] = np.diff(added[:, :2], axis=0, prepend=0) * rate_hz
    added[:, SAGITTAL_RAD] = np.cumsum(added[:, SAGITTAL_RAD_S]) / rate_hz
    first = int(np.argmax(gained > _PLAIN_M_S))
    return added, range(first, min(first + round(_PLAIN_S * rate_hz), len(added))), motive == "slip"
