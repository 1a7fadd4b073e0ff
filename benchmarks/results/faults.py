"""A recording as a slower walker, or a failing sensor, would have given it."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from gait_intent_ros.leg.imu.frame import SegmentFrame
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock, Samples
from gait_intent_ros.signals.kinds import GRAVITY_M_S2
from gait_intent_ros.signals.labels import Labels
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.streams import StreamSpec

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


def at_sites(trials: Iterable[Trial], *sites: str) -> list[Trial]:
    """Those that have a sensor there, with no others."""
    alone = (only(it, *(spec.name for spec in it.streams if spec.site in sites)) for it in trials)
    return [trial for trial in alone if trial.streams]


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
            gravity = _gravity(spec, block)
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


def _gravity(spec: StreamSpec, block: SampleBlock) -> np.ndarray:
    # As a foot's, whatever the site, and at the block's own rate.
    foot = dataclasses.replace(spec, name="left_foot")
    frame = SegmentFrame(foot)
    times_ns, rows, _ = frame.push(block)
    found = np.array(
        [(it.gravity_x, it.gravity_y, it.gravity_z) for it in frame.motions(times_ns, rows)]
    )
    gravity = np.stack([np.interp(block.times_ns, times_ns, axis) for axis in found.T], axis=1)
    return GRAVITY_M_S2 * gravity / np.linalg.norm(gravity, axis=1, keepdims=True)


def gyro_late(samples: int) -> Fault:
    return lambda values: np.c_[values[:, :3], np.roll(values[:, 3:], samples, axis=0)]


def gyro_swapped(values: Samples) -> np.ndarray:
    return values[:, [0, 1, 2, 4, 3, 5]]


def dead_axis(values: Samples) -> np.ndarray:
    return values * [1, 1, 0, 1, 1, 1]


def frozen(values: Samples) -> np.ndarray:
    return np.repeat(values[:1], len(values), axis=0)


def on_pull_ups(values: Samples) -> np.ndarray:
    """FSRs whose reading falls under load, and levels off."""
    return 1023 / (1 + 15 * values.clip(0) / values.max(axis=0).clip(1e-9))


def copied(trial: Trial) -> Trial:
    """The right leg's streams carry the left leg's sensors."""
    blocks = {
        name: dataclasses.replace(trial.blocks[name.replace("right", "left")], stream=name)
        for name in trial.blocks
    }
    return dataclasses.replace(trial, blocks=blocks)


def swaying(trial: Trial, from_s: float, least: float = 0.1) -> Trial:
    """From then on, the weight goes from insole to insole every second, and no foot lifts."""
    blocks = {}
    for name, block in trial.blocks.items():
        total, since_s = block.values.sum(axis=1), (block.times_ns - trial.start_ns) / 1e9 - from_s
        standing = block.values[total > np.median(total)].mean(axis=0)
        lean = np.tanh(2 * np.sin(np.pi * since_s)) * (1 if "left" in name else -1)
        swayed = np.outer(0.5 + (0.5 - least) * lean, standing)
        new = (since_s / 0.3).clip(0, 1)[:, None]
        values = (1 - new) * block.values + new * swayed
        blocks[name] = SampleBlock(name, block.times_ns, values.astype(np.float32))
    return dataclasses.replace(trial, blocks=blocks)
