"""Half a minute of one IMU, from a cold start, as the network's inputs and the true parts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.likelihood.bouts import Gait, bout, draw_gait
from benchmarks.likelihood.movement import (
    RATE_HZ,
    UNLABELLED,
    Floats,
    Movement,
    Random,
    between,
    parts_of,
    runs,
)
from benchmarks.likelihood.readings import as_sensed, ideal_readings, with_knocks
from benchmarks.likelihood.stands import stand
from benchmarks.likelihood.walks import Walk
from benchmarks.results.faults import slowed
from gait_intent_ros.leg.evidence import STANDING
from gait_intent_ros.leg.imu.frame import SegmentFrame
from gait_intent_ros.leg.imu.likelihood import MotionInputs
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock
from gait_intent_ros.signals.kinds import IMU_CHANNELS
from gait_intent_ros.signals.labels import GAIT_MODES
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import simulate

_LENGTH = 28 * RATE_HZ
_SITE_SHARES = {"foot": 0.42, "shank": 0.44, "ankle": 0.14}
_KEPT_HZ = 35


class Examples(NamedTuple):
    inputs: NDArray[np.float16]
    parts: NDArray[np.intp]


def varied_episode(walks: Sequence[Walk], random: Random) -> Examples:
    site, gait, whole = varied_movement(walks, random)
    return _examples(site, readings_of(site, gait, whole, random), whole.parts, random)


def varied_movement(walks: Sequence[Walk], random: Random) -> tuple[str, Gait, Movement]:
    """Bouts of real strides, with stands between them, at some site."""
    site = str(random.choice(list(_SITE_SHARES), p=list(_SITE_SHARES.values())))
    own = [walk for walk in walks if (walk.site == "foot") == (site == "foot")]
    gait, walk = draw_gait(random), own[random.integers(len(own))]
    pieces: list[Movement] = []
    tilt_rad = np.zeros(3)
    # With no step to go by, the axes are found from bends and chairs, and may be wrong.
    for _ in range(6 * (random.random() < 0.15)):
        pieces.append(stand(walk.site, tilt_rad, tilt_rad, random))
    while sum(len(piece.parts) for piece in pieces) < 1.2 * _LENGTH:
        walk = own[random.integers(len(own))] if random.random() < 0.2 else walk
        walked = bout(walk, gait, random)
        pieces += [stand(walk.site, tilt_rad, walked.tilt_rad[0], random), walked]
        tilt_rad = walked.tilt_rad[-1]
    first = random.integers(_LENGTH // 5) * random.integers(2)
    columns = (np.concatenate(each)[first:][:_LENGTH] for each in zip(*pieces, strict=True))
    return site, gait, Movement(*columns)


def readings_of(site: str, gait: Gait, whole: Movement, random: Random) -> Floats:
    if site == "foot":
        offset_m = np.array([random.uniform(-0.12, 0.06), 0, 0])
    else:
        offset_m = np.array([0, 0, random.uniform(-0.05, 0.08) - 0.15 * (site == "ankle")])
    readings = ideal_readings(whole, offset_m, random)
    return with_knocks(readings, whole, gait.size / gait.slowing, random)


def patient_episode(trial: Trial, random: Random) -> Examples:
    """Short trials that were joined have no path, so they are only retimed."""
    trial = slowed(trial, between(random, 0.75, 1.35))
    block = trial.blocks["right_shank"]
    times_ns = np.arange(block.times_ns[0], block.times_ns[-1], NS_PER_S // RATE_HZ)
    times_ns = times_ns[random.integers(max(1, len(times_ns) - _LENGTH)) :][:_LENGTH]
    swings = trial.labels.at("right_contact", times_ns) == "0"
    parts, stances = parts_of(swings), runs(~swings)
    # A stance of an odd length spans a join.
    for start, stop in stances[
        np.abs(np.diff(stances)[:, 0] / np.median(np.diff(stances)) - 1) > 0.3
    ]:
        parts[start:stop] = UNLABELLED
    readings = np.stack([np.interp(times_ns, block.times_ns, each) for each in block.values.T], 1)
    return _examples("shank", readings, parts, random)


def key_frames(random: Random) -> tuple[str, Trial]:
    """The simulated wearer, who alone has feet on stairs and ramps."""
    site = str(random.choice(list(_SITE_SHARES)))
    script = [
        Activity(mode, random.uniform(low_s, high_s))
        for _ in range(2)
        for mode, low_s, high_s in (
            ("stand", 0.5, 3),
            (str(random.choice(GAIT_MODES[1:])), 3, 6),
            (str(random.choice(GAIT_MODES[1:])), 3, 6),
        )
    ]
    spec = StreamSpec(f"left_{site}", IMU_CHANNELS, RATE_HZ)
    trial = simulate([*script, Activity("stand", 2)], [spec], random.integers(100, 2**31))
    return site, slowed(trial, between(random, 0.9, 1.2) * between(random, 1, 4, 0.15))


def key_frame_episode(random: Random) -> Examples:
    site, trial = key_frames(random)
    block = trial.blocks[f"left_{site}"][:_LENGTH]
    swings = trial.labels.at("left_contact", block.times_ns) == "0"
    parts = parts_of(swings)
    stands = trial.labels.at("mode", block.times_ns) == "stand"
    for start, stop in runs(~swings):
        if stands[start:stop].any():
            parts[start:stop] = np.where(stands[start:stop], STANDING, UNLABELLED)
    return _examples(site, block.values.astype(float), parts, random)


def _examples(site: str, readings: Floats, parts: NDArray[np.intp], random: Random) -> Examples:
    every = int(random.choice([1, 2, 2, 2, 3, 3, 4, 5, 8], p=[0.12] * 8 + [0.04]))
    spec = StreamSpec(f"left_{site}", IMU_CHANNELS, RATE_HZ / every)
    values = as_sensed(readings, every, random).astype(np.float32)
    block = SampleBlock(spec.name, np.arange(len(values)) * spec.period_ns, values)
    inputs = MotionInputs(site).push(SegmentFrame(spec).push(block)[1])
    parts = parts[::every]
    kept = (parts != UNLABELLED) & (random.random(len(parts)) < _KEPT_HZ / spec.rate_hz)
    return Examples(inputs[kept].astype(np.float16), parts[kept])
