"""One recording from parts that are read apart: passes through a table, topics, or files."""

import dataclasses
import heapq
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.assembly import assemble, blaming, check_size
from gait_intent_ros.recordings.timing.chunking import Batch
from gait_intent_ros.recordings.timing.pairing import paired
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import NS_PER_S, Samples
from gait_intent_ros.signals.kinds import KINDS
from gait_intent_ros.signals.recording import Chunk, Recording
from gait_intent_ros.storage.notices import summarise

_HALF_WORDS = {"acc": "acceleration", "gyro": "gyro"}


class Part(NamedTuple):
    """`read` starts anew at each call. A `half` holds one IMU, with NaN for its other half."""

    path: Path
    channels: Mapping[str, tuple[str, ...]]
    read: Callable[[], Iterator[Batch]]
    units: Mapping[str, str]
    half: str | None = None


def as_half(values: Samples, half: str) -> Samples:
    absent = np.full_like(values, np.nan)
    return np.hstack([values, absent] if half == "acc" else [absent, values])


def start_of(batch: Batch) -> int:
    starts_ns = [int(block.times_ns[0]) for block in batch.blocks]
    return min(starts_ns or [label.time_ns for label in batch.labels], default=0)


def joined(path: Path, rig: Rig, parts: Sequence[Part], units_fix: str) -> Recording:
    """The parts' times must be on one clock."""
    whole = [part for part in parts if not part.half]
    halves: dict[str, list[Part]] = {}
    for part in parts:
        if part.half:
            halves.setdefault(min(part.channels), []).append(part)
    whole += [_whole(name, own) for name, own in halves.items()]
    channels: dict[str, tuple[str, ...]] = {}
    for part in whole:
        for name in part.channels.keys() & channels.keys():
            raise InputError(f"{part.path}: {name} comes twice. Give each sensor its own name.")
        channels |= part.channels
    with blaming(path):
        check_size(channels)

    def read() -> Iterator[Batch]:
        return heapq.merge(*map(_blamed, whole), key=start_of)

    units = {name: unit for part in whole for name, unit in part.units.items()}
    return _summarised(path, assemble(path, rig, channels, read, units_fix), units)


def _blamed(part: Part) -> Iterator[Batch]:
    with blaming(part.path):
        yield from part.read()


def _whole(name: str, halves: list[Part]) -> Part:
    halves.sort(key=lambda part: part.half or "")
    acc, gyro = halves[0], halves[-1]
    if [part.half for part in halves] != list(_HALF_WORDS):
        found = " and ".join(f"the {_HALF_WORDS[part.half or '']}" for part in halves)
        raise InputError(
            f"{gyro.path}: {name} has {found}, but an IMU needs acceleration and gyro, once each. "
            f"If they are in two files, use `gait-intent convert {name}=ONE {name}=OTHER`."
        )
    both = [assemble(part.path, Rig(), part.channels, part.read, None) for part in halves]
    units = " and ".join(filter(None, (acc.units.get(name), gyro.units.get(name))))
    return Part(acc.path, acc.channels, lambda: paired(*both), {name: units})


def _summarised(path: Path, recording: Recording, units: Mapping[str, str]) -> Recording:
    def chunks() -> Iterator[Chunk]:
        duration_ns, end_ns = 0, None
        for chunk in recording.chunks():
            start_ns = chunk.start_ns if end_ns is None else min(end_ns, chunk.start_ns)
            end_ns = chunk.end_ns
            duration_ns += end_ns - start_ns
            yield chunk
        duration_ns += min(spec.period_ns for spec in recording.streams)
        streams = [
            f"{spec.name}, {len(spec.channels)} channel{'s' * (len(spec.channels) > 1)} "
            f"at {spec.rate_hz:g} Hz, in " + (units.get(spec.name) or KINDS[spec.kind].units)
            for spec in recording.streams
        ]
        summarise(path, f"read {duration_ns / NS_PER_S:.1f} s of {'; '.join(streams)}.")

    return dataclasses.replace(recording, chunks=chunks)
