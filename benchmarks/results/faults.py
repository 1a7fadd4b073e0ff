"""A recording as a slower walker, or a failing sensor, would have given it."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from gait_intent_ros.leg.imu.strapdown import Strapdown
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock, Samples
from gait_intent_ros.signals.kinds import GRAVITY_M_S2
from gait_intent_ros.signals.labels import Labels
from gait_intent_ros.signals.recording import Trial

Fault = Callable[[Samples], np.ndarray]

_NOISY_FRACTION = 0.05
_COUNTS_AT_THE_PEAK = 500


def dead(values: Samples) -> np.ndarray:
    """An insole that reads zero, with a count of noise now and then."""
    noisy = np.random.default_rng(0).random(values.shape) < _NOISY_FRACTION
    return noisy * values.max() / _COUNTS_AT_THE_PEAK


def dead_cells(*cells: int) -> Fault:
    return lambda values: np.where(np.isin(range(values.shape[1]), cells), dead(values), values)


def fallen(values: Samples) -> np.ndarray:
    """An IMU on the floor, which reads gravity and noise."""
    noise = np.random.default_rng(0).normal(0, [0.03] * 3 + [0.005] * 3, values.shape)
    return np.add(noise, [0, 0, GRAVITY_M_S2, 0, 0, 0])


def gyro_times(factor: float) -> Fault:
    return lambda values: values * [1, 1, 1, factor, factor, factor]


def with_fault(
    trial: Trial, stream: str, fault: Fault | None, start_s: float, end_s: float = np.inf
) -> Trial:
    """Times count from the trial's start. With no `fault`, the stream stops."""
    block = trial.blocks[stream]
    times_s = (block.times_ns - trial.start_ns) / NS_PER_S
    rows = (times_s >= start_s) & (times_s < end_s)
    if fault is None:
        block = SampleBlock(stream, block.times_ns[~rows], block.values[~rows])
    else:
        values = np.where(rows[:, None], fault(block.values), block.values)
        block = SampleBlock(stream, block.times_ns, values.astype(np.float32))
    return dataclasses.replace(trial, blocks={**trial.blocks, stream: block})


def only(trial: Trial, *names: str) -> Trial:
    streams = tuple(spec for spec in trial.streams if spec.name in names)
    blocks = {spec.name: trial.blocks[spec.name] for spec in streams}
    return dataclasses.replace(trial, streams=streams, blocks=blocks)


def with_cells(trial: Trial, groups: Sequence[Sequence[int]]) -> Trial:
    """Each insole with fewer cells, which are sums of its own."""
    streams, blocks = [], dict(trial.blocks)
    for spec in trial.streams:
        if spec.kind == "insole":
            old = blocks[spec.name]
            values = np.stack([old.values[:, list(group)].sum(axis=1) for group in groups], axis=1)
            blocks[spec.name] = SampleBlock(spec.name, old.times_ns, values)
            channels = tuple(f"cell_{cell}" for cell in range(len(groups)))
            spec = dataclasses.replace(spec, channels=channels, cell_positions=None)
        streams.append(spec)
    return dataclasses.replace(trial, streams=tuple(streams), blocks=blocks)


def slowed(trial: Trial, factor: float) -> Trial:
    """Time is stretched, angular rate divided by the factor, and acceleration less gravity by its
    square. The rates of sampling stay. Real slow gait also has shorter steps.
    """
    blocks, start_ns = {}, trial.start_ns
    for spec in trial.streams:
        block = trial.blocks[spec.name]
        values = block.values.astype(np.float64)
        if spec.kind == "imu":
            gravity = _gravity(values, spec.rate_hz)
            moved = gravity + (values[:, :3] - gravity) / factor**2
            values = np.hstack((moved, values[:, 3:] / factor))
        old_ns = (block.times_ns - start_ns) * factor
        new_ns = np.arange(old_ns[0], old_ns[-1], NS_PER_S / spec.rate_hz)
        values = np.stack([np.interp(new_ns, old_ns, column) for column in values.T], axis=1)
        times_ns = start_ns + new_ns.round().astype(np.int64)
        blocks[spec.name] = SampleBlock(spec.name, times_ns, values.astype(np.float32))
    labels = Labels(
        label._replace(time_ns=start_ns + round((label.time_ns - start_ns) * factor))
        for label in trial.labels.entries
    )
    return dataclasses.replace(trial, blocks=blocks, labels=labels)


def _gravity(values: np.ndarray, rate_hz: float) -> np.ndarray:
    strapdown, found = Strapdown(height_m=0.03), []
    for row in values.tolist():
        strapdown.step(row, 1 / rate_hz)
        found.append(strapdown.gravity)
    gravity = np.array(found)
    return GRAVITY_M_S2 * gravity / np.linalg.norm(gravity, axis=1, keepdims=True)
