"""A recording as other hardware, or the other leg, would have given it."""

import dataclasses
import zlib
from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

from gait_intent_ros.signals.block import SampleBlock, Samples
from gait_intent_ros.signals.kinds import SensorKind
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
