"""A recording as other hardware, or the other leg, would have given it."""

import dataclasses
import zlib
from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

from gait_intent_ros.signals.block import SampleBlock, Samples
from gait_intent_ros.signals.kinds import GRAVITY_M_S2, SensorKind
from gait_intent_ros.signals.labels import Labels
from gait_intent_ros.signals.recording import Trial

_GAIN_OCTAVES = 1.0
_MAX_OFFSET_OF_PEAK = 0.2
# A mirror flips one axis of a force, and the other two of a rotation.
_REFLECTION = np.array([1, -1, 1, -1, 1, -1])


def with_other_gains(trial: Trial) -> Trial:
    """Each cell gets a gain from a half to two, and an offset of up to a fifth of the peak."""

    def alter(values: Samples, random: np.random.Generator) -> np.ndarray:
        gains = 2 ** random.uniform(-_GAIN_OCTAVES, _GAIN_OCTAVES, values.shape[1])
        offsets = random.uniform(0, _MAX_OFFSET_OF_PEAK * np.nanmax(values), values.shape[1])
        return values * gains + offsets

    return _altered(trial, "insole", alter)


def rotated(trial: Trial) -> Trial:
    """Each IMU is strapped on at an angle of its own, uniform over all rotations."""

    def alter(values: Samples, random: np.random.Generator) -> np.ndarray:
        turn = Rotation.from_quat(random.normal(size=4)).as_matrix()
        return np.hstack((values[:, :3] @ turn, values[:, 3:] @ turn))

    return _altered(trial, "imu", alter)


def mirrored(trial: Trial) -> Trial:
    """The wearer's mirror image: what the right leg did, the left now does."""
    trial = _altered(trial, "imu", lambda values, _: values * _REFLECTION)
    blocks = [dataclasses.replace(b, stream=_other_leg(b.stream)) for b in trial.blocks.values()]
    return dataclasses.replace(
        trial,
        streams=tuple(dataclasses.replace(s, name=_other_leg(s.name)) for s in trial.streams),
        blocks={block.stream: block for block in blocks},
        labels=Labels(
            label._replace(name=_other_leg(label.name), value=_other_leg(label.value))
            for label in trial.labels.entries
        ),
    )


def _other_leg(name: str) -> str:
    first, joint, rest = name.partition("_")
    return {"left": "right", "right": "left"}.get(first, first) + joint + rest


def _altered(
    trial: Trial, kind: SensorKind, alter: Callable[[Samples, np.random.Generator], np.ndarray]
) -> Trial:
    blocks = dict(trial.blocks)
    for name in (spec.name for spec in trial.streams if spec.kind == kind):
        random = np.random.default_rng(zlib.crc32(f"{trial.person}/{trial.name}/{name}".encode()))
        values = alter(blocks[name].values, random).astype(np.float32)
        blocks[name] = SampleBlock(name, blocks[name].times_ns, values)
    return dataclasses.replace(trial, blocks=blocks)


_SPIKE_M_S2 = 327.68
_SPIKED_FRACTION = 0.002
_GYRO_RANGE_RAD_S = np.radians(250)


def spiked(values: Samples) -> np.ndarray:
    """Single readings of acceleration with a flipped top bit."""
    hit = np.random.default_rng(0).random(values.shape) < _SPIKED_FRACTION
    return values - np.sign(values) * hit * np.repeat([_SPIKE_M_S2, 0], 3)


def overflowing(values: Samples) -> np.ndarray:
    """A gyro whose count wraps round at ±250 °/s."""
    wrapped = (values[:, 3:] + _GYRO_RANGE_RAD_S) % (2 * _GYRO_RANGE_RAD_S) - _GYRO_RANGE_RAD_S
    return np.hstack((values[:, :3], wrapped))


def vibrating(trial: Trial, values: Samples) -> np.ndarray:
    """A motor adds 0.2 to 0.3 g at 25 to 30 Hz to each axis."""
    random = np.random.default_rng(zlib.crc32(trial.name.encode()))
    turns = random.uniform(25, 30) * np.arange(len(values)) / trial.streams[0].rate_hz
    waves = np.sin(2 * np.pi * (turns[:, None] + random.random(6)))
    return values + waves * np.repeat([random.uniform(0.2, 0.3) * GRAVITY_M_S2, 0], 3)


def noisy(size_m_s2: float, values: Samples) -> np.ndarray:
    return np.random.default_rng(0).normal(values, np.repeat([size_m_s2, 0], 3))


def clipped(values: Samples) -> np.ndarray:
    limits = np.repeat([2 * GRAVITY_M_S2, np.radians(200)], 3)
    return values.clip(-limits, limits)
