"""Half a minute of one IMU, from a cold start, as the network's inputs and what it should say."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from benchmarks.likelihood.episodes import key_frames, readings_of, varied_movement
from benchmarks.likelihood.movement import (
    RATE_HZ,
    Floats,
    Movement,
    Random,
    between,
    drifting,
    runs,
)
from benchmarks.likelihood.readings import as_sensed
from benchmarks.likelihood.walks import Walk
from benchmarks.perturbations.events import SPAN, Event, with_events
from benchmarks.perturbations.gestures import with_gestures, with_lurches
from benchmarks.results.alterations import overflowing
from gait_intent_ros.alarm.signature import OUTPUTS, SLIPS_M_S, TRIPS_M_S, Signature
from gait_intent_ros.leg.imu.frame import SegmentFrame
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.kinds import IMU_CHANNELS
from gait_intent_ros.signals.streams import StreamSpec

# An event is an example once it has changed the foot's speed by this much.
_PLAIN_SLIP_M_S, _PLAIN_TRIP_M_S = 0.35, 0.4
_ORDINARY_HZ = 25
_RINGING = np.array([25, 12, 25, 1.5, 2, 1.5])


class Examples(NamedTuple):
    inputs: NDArray[np.float16]
    targets: NDArray[np.float16]


def episode(walks: Sequence[Walk], random: Random) -> Examples:
    if random.random() < 0.1:
        site, trial = key_frames(random)
        return _examples(site, trial.blocks[f"left_{site}"].values.astype(float), [], random)
    site, gait, movement = varied_movement(walks, random)
    if random.random() < 0.5:
        with_gestures(movement, site, random)
    if random.random() < 0.55:
        with_lurches(movement, site, random)
    events = with_events(movement, site, random) if random.random() < 0.7 else []
    readings = readings_of(site, gait, movement, random)
    _add_impacts(readings, movement, min(1.2, gait.size / gait.slowing), random)
    return _examples(site, readings, events, random)


def _add_impacts(readings: Floats, movement: Movement, hardness: float, random: Random) -> None:
    """A hard heel makes a sensor ring, and it catches too much or too little of the blow."""
    error_m_s = max(0.0, random.uniform(-0.3, 0.2)) * hardness
    loudness = hardness * between(random, 0.3, 3) * (random.random() < 0.6)
    times_s = np.arange(40) / RATE_HZ
    for strike in runs(movement.swings)[:-1, 1]:
        at, width = strike + random.integers(-4, 16), random.integers(2, 6)
        readings[at : at + width, :3] += random.normal(0, error_m_s, 3) * RATE_HZ / width
        rung = readings[strike + random.integers(0, 12) :][: len(times_s)]
        # The slope of a speed that dies away, so that none is left over.
        wave = np.sin(2 * np.pi * random.uniform(12, 50, 6) * times_s[:, None])
        wave *= np.exp(-times_s / random.uniform(0.015, 0.06))[:, None]
        sizes = _RINGING * loudness * random.normal(size=6)
        rung += (np.diff(wave, axis=0, prepend=0) * sizes)[: len(rung)]


def _over_a_poor_link(readings: Floats, random: Random) -> Floats:
    """Samples come late and are held, and gravity is put back from angles that are a little off."""
    rows = np.arange(len(readings))
    activity = gaussian_filter1d(np.linalg.norm(readings[:, 3:], axis=1), 0.2 * RATE_HZ)[:, None]
    readings[:, :3] += (
        random.uniform(0, 1.1) * np.tanh(activity) * drifting(random, len(rows), 0.25)
    )
    readings[:, 3:] *= 1 + random.uniform(0, 0.15) * drifting(random, len(rows), 0.15)
    comes = random.random(len(rows)) < random.uniform(0.35, 0.9)
    comes[1::2] = False
    sent = (rows - random.integers(0, 5, len(rows))).clip(0)
    return readings[np.maximum.accumulate(sent * comes)]


def _examples(site: str, readings: Floats, events: Sequence[Event], random: Random) -> Examples:
    if random.random() < 0.1:
        phases = 2 * np.pi * between(random, 18, 45) * np.arange(len(readings)) / RATE_HZ
        readings[:, :3] += random.uniform(1.5, 3.5) * np.sin(phases[:, None] + 7 * random.random(3))
    is_wireless = random.random() < 0.15
    every = 2 if is_wireless else int(random.choice([1, 2, 2, 2, 3, 3, 4, 5]))
    spec = StreamSpec(f"left_{site}", IMU_CHANNELS, RATE_HZ / every)
    values = as_sensed(readings, 1 if is_wireless else every, random)
    if is_wireless:
        values = _over_a_poor_link(values, random)[::every]
    if random.random() < 0.06:
        values = overflowing(values)
    block = SampleBlock(spec.name, np.arange(len(values)) * spec.period_ns, np.float32(values))
    frame = SegmentFrame(spec)
    motions = frame.motions(*frame.push(block)[:2])

    targets = np.zeros((len(readings), OUTPUTS))
    targets[random.random(len(targets)) < _ORDINARY_HZ / spec.rate_hz, 0] = 1
    for onset, is_trip, change_m_s in events:
        targets[onset : onset + SPAN] = 0
        plain = np.flatnonzero(np.abs(change_m_s) > (_PLAIN_SLIP_M_S, _PLAIN_TRIP_M_S)[is_trip])
        first, knots = (1 + len(SLIPS_M_S), TRIPS_M_S) if is_trip else (1, SLIPS_M_S)
        for at, shares in enumerate(np.eye(len(knots))):
            targets[onset + plain, first + at] = np.interp(change_m_s[plain], knots, shares)
    targets = targets[::every]
    kept = targets.any(axis=1) & np.array([motion.settled for motion in motions])
    signature, inputs = Signature(site), []
    alarms = [(event.onset + RATE_HZ // 10) // every for event in events if random.random() < 0.9]
    for start, stop in pairwise([0, *alarms, len(motions)]):
        inputs.append(signature.inputs(motions[start:stop]))
        signature.forget()
    return Examples(np.float16(np.concatenate(inputs)[kept]), np.float16(targets[kept]))
