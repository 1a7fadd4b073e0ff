"""Slips, belts and trips, put into a movement. No real one shapes the weights."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from benchmarks.likelihood.movement import (
    RATE_HZ,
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

LEG_M = 0.9
# An event, and the made-up way back from it to the movement as it was.
SPAN = round(1.3 * RATE_HZ)
_TIMES_S = np.arange(SPAN) / RATE_HZ


class Event(NamedTuple):
    """`change_m_s` is what it has done to the foot's forward speed, for as long as it shows."""

    onset: int
    is_trip: bool
    change_m_s: Floats


def with_events(movement: Movement, site: str, random: Random) -> list[Event]:
    """Alters the movement in place."""
    events: list[Event] = []
    free_from = round(RATE_HZ * random.uniform(0.5, 3))
    stances = runs(~movement.swings)
    for (strike, toe_off), (landing, _) in pairwise(stances):
        stands = np.flatnonzero(movement.parts[strike:toe_off] == STANDING)
        cause = random.choice(["heel", "belt", "trip"], p=[0.4, 0.38, 0.22])
        if len(stands) > 1.5 * RATE_HZ and random.random() < (0.5 if strike else 0.9):
            cause, onset = "belt", strike + random.choice(stands[RATE_HZ // 2 : -RATE_HZ // 2])
        elif cause == "trip":
            onset = toe_off + round((landing - toe_off) * random.uniform(-0.05, 0.5))
        elif cause == "heel":
            onset = strike + round(RATE_HZ * random.uniform(-0.02, random.choice([0.03, 0.12])))
        else:
            # Later ones look like a push-off: learning them doubles the false alarms.
            onset = strike + round(
                (toe_off - strike) * random.uniform(0, random.choice([0.15, 0.3, 0.6]))
            )
        is_placed = strike or movement.parts[onset] == STANDING
        if not (is_placed and free_from <= onset < len(movement.parts) - SPAN):
            continue
        part = Movement(*(each[onset : onset + SPAN] for each in movement))
        if cause == "trip":
            change_m_s = _trip(part, site, random)
        else:
            change_m_s = (_heel_slip if cause == "heel" else _belt)(part, site, random)
            # Once the foot has left the ground, nothing shows.
            change_m_s = change_m_s[: max(0, toe_off - onset - RATE_HZ // 10)]
        events.append(Event(onset, cause == "trip", change_m_s))
        free_from = onset + SPAN + round(RATE_HZ * random.uniform(0.3, 2.5))
    return events


def _ramp(over_s: float, random: Random) -> Floats:
    done = np.minimum(1, _TIMES_S / over_s)
    return (done, eased(done), 1 - (1 - done) ** 2, done**1.5)[random.integers(4)]


def _belt(part: Movement, site: str, random: Random) -> Floats:
    top_m_s = random.uniform(0.4, 1.5) * random.choice([-1, 1])
    speed_m_s = top_m_s * _ramp(abs(top_m_s) / between(random, 3.5, 16), random)
    speed_m_s *= 1 - eased((_TIMES_S - 0.45) / 0.6)
    # Under a wearer who stands, the ground may go any way.
    heading_rad = random.normal(0, 0.8 if part.parts[0] == STANDING else 0.05)
    slide(part, site, speed_m_s, 0 if site == "foot" else random.uniform(0, 1.2), heading_rad)
    return speed_m_s[: round(0.3 * RATE_HZ)]


def _heel_slip(part: Movement, site: str, random: Random) -> Floats:
    """The heel shoots ahead, chatters, and may catch again. The leg swings out from the hip."""
    top_m_s = random.uniform(0.7, 2.4)
    rise_s = top_m_s / between(random, 6, 70)
    lasts_s = max(rise_s, 0.1) + between(random, 0.02, 0.4)
    speed_m_s = top_m_s * _ramp(rise_s, random)
    speed_m_s *= 1 - eased((_TIMES_S - lasts_s) / between(random, 0.025, 0.2))
    pivot = random.uniform(0, 0.4) if site == "foot" else random.uniform(0.7, 2)
    slide(part, site, speed_m_s, pivot, random.normal(0, 0.2))
    _shake(part, speed_m_s / top_m_s, random)
    return np.maximum.accumulate(speed_m_s)[: round(min(lasts_s + 0.1, 0.3) * RATE_HZ)]


def slide(part: Movement, site: str, speed_m_s: Floats, pivot: float, heading_rad: float) -> None:
    """The foot moves along the ground. At a `pivot` of 1, the hip stays where it is."""
    rate_rad_s = speed_m_s * pivot / LEG_M
    ahead, aside = np.cos(heading_rad), np.sin(heading_rad)
    own_m_s = speed_m_s - rate_rad_s * SENSOR_HEIGHTS_M[site]
    part.velocity_m_s[:] += np.outer(own_m_s, [ahead, aside, 0])
    part.tilt_rad[:] += np.outer(_turned_and_back(rate_rad_s), [aside, -ahead, 0])


def _trip(part: Movement, site: str, random: Random) -> Floats:
    """The foot is held back, while the knee goes on."""
    caught = _ramp(between(random, 0.025, 0.2), random) * (1 - eased((_TIMES_S - 0.22) / 0.3))
    is_behind = part.tilt_rad[RATE_HZ // 25, 1] > 0.3
    forward_m_s = part.velocity_m_s[:, 0].copy()
    left_m_s = forward_m_s[0] * random.uniform(-0.4, 0.45)
    lost_m_s = caught * np.maximum(0, forward_m_s - left_m_s)
    rate_rad_s = -lost_m_s / random.uniform(0.3, 0.7) * random.uniform(0.3, 1)
    part.velocity_m_s[:, 0] -= lost_m_s
    part.velocity_m_s[:, 2] += lost_m_s * random.normal(0, 0.25)
    part.tilt_rad[:, 1] -= _turned_and_back(rate_rad_s)
    _shake(part, caught, random)
    # A foot that only fails to gain speed, or stops beside the other, may be meant to.
    is_plain = forward_m_s[0] > 0.8 and is_behind
    change_m_s = np.minimum.accumulate(part.velocity_m_s[:, 0]) - forward_m_s[0]
    return change_m_s[: round(0.2 * RATE_HZ) * is_plain]


def _turned_and_back(rate_rad_s: Floats) -> Floats:
    return rate_rad_s.cumsum() / RATE_HZ * (1 - eased((_TIMES_S - 0.35) / 0.9))


def _shake(part: Movement, share: Floats, random: Random) -> None:
    over_s, size = random.uniform(0.012, 0.04), share[:, None] * random.choice([0, 0.5, 1, 2])
    part.velocity_m_s[:] += 2.5 * over_s * size * drifting(random, SPAN, over_s)
    part.tilt_rad[:] += 0.2 * over_s * size * drifting(random, SPAN, over_s)
