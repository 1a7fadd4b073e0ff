"""A recording as another day's mounting, mains hum or another lab's rate would have given it."""

import dataclasses
import zlib
from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.results.faults import dead_cells, with_fault
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, SampleBlock, Samples
from gait_intent_ros.signals.recording import Trial

_HUM_OF_RMS = 0.5
_DEAD_MUSCLE_NOISE_OF_RMS = 0.01


def twisted(trial: Trial, degrees: float) -> Trial:
    """Each IMU is turned about its limb's long axis, which is taken to be its mean acceleration."""

    def alter(values: Samples) -> np.ndarray:
        axis = values[:, :3].mean(axis=0)
        turn = Rotation.from_rotvec(np.radians(degrees) * axis / np.linalg.norm(axis)).as_matrix()
        return np.hstack((values[:, :3] @ turn, values[:, 3:] @ turn))

    return _each_stream(trial, alter)


def with_hum(trial: Trial, hum_hz: float) -> Trial:
    """Each muscle gets a sine of half its RMS, at a phase of its own."""
    times_s = (trial.blocks["emg"].times_ns - trial.start_ns)[:, None] / NS_PER_S

    def alter(values: Samples) -> np.ndarray:
        turns = hum_hz * times_s + _random(trial).random(values.shape[1])
        return values + _HUM_OF_RMS * values.std(axis=0) * np.sqrt(2) * np.sin(2 * np.pi * turns)

    return _each_stream(trial, alter)


def with_dead_muscles(trial: Trial, count: int) -> Trial:
    """Some muscles, drawn anew for each recording, read only faint noise."""

    def alter(values: Samples) -> np.ndarray:
        random = _random(trial)
        noise = _DEAD_MUSCLE_NOISE_OF_RMS * values.std(axis=0) * random.normal(size=values.shape)
        return np.where(random.permutation(values.shape[1]) < count, noise, values)

    return _each_stream(trial, alter)


def with_gain(trial: Trial, factor: float, count: int | None = None) -> Trial:
    """On all the muscles, or on so many."""

    def alter(values: Samples) -> np.ndarray:
        chosen = _random(trial).permutation(values.shape[1]) < (count or values.shape[1])
        return values * np.where(chosen, factor, 1)

    return _each_stream(trial, alter)


def with_a_lifted_electrode(trial: Trial) -> Trial:
    """One muscle is Gaussian noise of its own mean and spread."""

    def alter(values: Samples) -> np.ndarray:
        random = _random(trial)
        noise = random.normal(values.mean(axis=0), values.std(axis=0), values.shape)
        return np.where(random.permutation(values.shape[1]) < 1, noise, values)

    return _each_stream(trial, alter)


def with_stimulation(trial: Trial) -> Trial:
    """30 times a second, two muscles get +10 and then -10 times their spread, for 1 ms each."""
    into_ms = (trial.blocks["emg"].times_ns[:, None] / NS_PER_MS) % (1000 / 30)
    pulses = np.select([into_ms < 1, into_ms < 2], [10, -10])

    def alter(values: Samples) -> np.ndarray:
        return values + pulses * values.std(axis=0) * (
            _random(trial).permutation(values.shape[1]) < 2
        )

    return _each_stream(trial, alter)


def with_dead_cells(trial: Trial, cells: range) -> Trial:
    return _each_stream(trial, dead_cells(*cells))


def with_one_lost(trial: Trial) -> Trial:
    """A stream, drawn anew for each recording, gives NaN throughout. Silence is not scored."""
    lost = trial.streams[_random(trial).integers(len(trial.streams))]
    return with_fault(trial, lost.name, lambda values: values * np.nan, 0)


def resampled(trial: Trial, rate_hz: float) -> Trial:
    """By linear interpolation. The trial must have no gaps."""
    blocks = {}
    for name, block in trial.blocks.items():
        old_ns = block.times_ns - trial.start_ns
        new_ns = np.arange(old_ns[0], old_ns[-1], NS_PER_S / rate_hz).round().astype(np.int64)
        values = np.column_stack([np.interp(new_ns, old_ns, column) for column in block.values.T])
        blocks[name] = SampleBlock(name, trial.start_ns + new_ns, values.astype(np.float32))
    streams = tuple(dataclasses.replace(spec, rate_hz=rate_hz) for spec in trial.streams)
    return dataclasses.replace(trial, streams=streams, blocks=blocks)


def _random(trial: Trial) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(f"{trial.person}/{trial.name}".encode()))


def _each_stream(trial: Trial, alter: Callable[[Samples], np.ndarray]) -> Trial:
    for spec in trial.streams:
        trial = with_fault(trial, spec.name, alter, 0)
    return trial
