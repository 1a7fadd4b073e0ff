"""Makes a Recording of any format's batches, so that the same samples always read the same."""

import contextlib
import dataclasses
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from gait_intent_ros import limits
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.plausibility import check_chunk, check_start
from gait_intent_ros.recordings.timing.chunking import Batch, chunked
from gait_intent_ros.recordings.timing.rates import measured_rate_hz, samples_for_rate
from gait_intent_ros.recordings.timing.repeats import spread_repeats, spread_times, without_doubles
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock, join_blocks
from gait_intent_ros.signals.kinds import KINDS
from gait_intent_ros.signals.labels import Label
from gait_intent_ros.signals.recording import Chunk, Recording
from gait_intent_ros.signals.streams import StreamSpec, kind_of
from gait_intent_ros.storage.notices import notice

_EXTENSIONS = re.compile(
    r"(\.(csv|tsv|txt|asc|dat|bin|mcap|db3|asf|c3d|mat|xdfz?|xlsx|gz))+$", re.IGNORECASE
)
# No gait can be followed below this. Such a rate means that milliseconds were taken for seconds.
_MIN_RATE_HZ = 5
_COARSE_CLOCK_FRACTION = 0.05
_TIME_FIX = "Check the times. A table may need `time_unit` or `rate_hz` in the rig's `table`."


def assemble(
    path: Path,
    rig: Rig,
    channels: Mapping[str, tuple[str, ...]],
    read: Callable[[], Iterator[Batch]],
    units_fix: str | None,
) -> Recording:
    """`channels` names the streams to expect. Only their first seconds are read now.

    `units_fix` tells how to correct this format's units. With None, no value is judged.
    """
    with blaming(path):
        with_samples = _first_samples(read(), channels)
    if not with_samples:
        raise InputError(f"{path} holds no samples. Check that this is the right file.")
    streams, fine_clocks = [], set()
    for name in sorted(channels):
        head = with_samples.get(name)
        if head is None or len(head) < 2:
            notice(path, f"{name} has fewer than two samples, and is left out.")
            continue
        # Under a coarse clock, an unloaded insole repeats a row in all honesty.
        single = without_doubles(head, None)
        repeated = np.mean(np.diff(single.times_ns, prepend=-1) == 0)
        if repeated < _COARSE_CLOCK_FRACTION and (head.values != head.values[0]).any():
            fine_clocks.add(name)
            head = single
        with blaming(path):
            streams.append(_spec(head, channels[name], rig))
        if units_fix:
            check_start(path, streams[-1], head)
    if not streams:
        raise InputError(f"{path} is too short: it takes two samples to tell a rate.")

    def chunks() -> Iterator[Chunk]:
        batches = _tidied(read(), {spec.name for spec in streams}, fine_clocks)
        held: dict[str, str] = {}
        told: set[tuple[str, str]] = set()
        end_ns = None
        with blaming(path):
            for chunk in spread_repeats(chunked(batches, streams), streams):
                if end_ns is not None and chunk.start_ns < end_ns:
                    notice(path, "the clock jumps back. Each jump is read as a gap.")
                end_ns = chunk.end_ns
                chunk = Chunk(chunk.blocks, tuple(_changes(chunk.labels, held)))
                if units_fix:
                    check_chunk(path, chunk, units_fix, told)
                yield chunk

    return Recording(*names_of(path), tuple(streams), chunks)


class PlacedError(InputError):
    """It names its file already, which may be one of several."""


@contextlib.contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Puts the file's name in front of errors that lack it."""
    try:
        yield
    except InputError as error:
        if isinstance(error, PlacedError):
            raise
        named = str(error).startswith(tuple(f"{path}{mark}" for mark in ",: /"))
        raise PlacedError(str(error) if named else f"{path}: {error}") from None


def names_of(path: Path) -> tuple[str, str]:
    """The recording's name and its person's."""
    path = Path(os.path.abspath(path))  # noqa: PTH100 (resolve() would follow a link)
    name = _EXTENSIONS.sub("", path.name)
    if name == path.name and path.is_file():
        name = path.stem
    return name if name.strip(".") else path.name, path.parent.name


def check_size(channels: Mapping[str, tuple[str, ...]]) -> None:
    if len(channels) > limits.STREAMS:
        raise InputError(f"more than the limit of {limits.STREAMS} streams. Leave some out.")
    for name, names in channels.items():
        if len(names) > limits.CHANNELS:
            raise InputError(
                f"{name} has more than the limit of {limits.CHANNELS:,} channels. Leave some out."
            )


def _first_samples(batches: Iterable[Batch], names: Iterable[str]) -> dict[str, SampleBlock]:
    heads: dict[str, SampleBlock] = {}
    wanting = set(names)
    for batch in batches:
        for block in batch.blocks:
            if (name := block.stream) in wanting:
                heads[name] = join_blocks([heads[name], block]) if name in heads else block
                if count := samples_for_rate(heads[name].times_ns):
                    heads[name] = heads[name][:count]
                    wanting.remove(name)
        if not wanting:
            break
    return heads


def _spec(head: SampleBlock, channels: tuple[str, ...], rig: Rig) -> StreamSpec:
    rate_hz = measured_rate_hz(head.times_ns)
    if rate_hz is None:
        raise InputError(f"the time of {head.stream} does not move on. {_TIME_FIX}")
    if rate_hz < min(_MIN_RATE_HZ, KINDS[kind_of(head.stream)].usual_rates_hz[0]):
        raise InputError(f"{head.stream} has only {rate_hz:g} samples a second. {_TIME_FIX}")
    first_ns, last_ns = int(head.times_ns[0]), int(head.times_ns[-1])
    if (np.diff(head.times_ns) >= 0).all():
        even_ns = spread_times(
            head.times_ns, round(NS_PER_S / rate_hz), first_ns, last_ns + NS_PER_S
        )
        rate_hz = measured_rate_hz(even_ns) or rate_hz
    spec = StreamSpec(head.stream, channels, rate_hz)
    steps_ns = np.diff(head.times_ns)
    if (tick_ns := np.median(steps_ns[steps_ns > 0])) > spec.timeout_ns:
        raise InputError(
            f"the time of {head.stream} is too coarse for its {rate_hz:g} Hz: "
            f"it moves in steps of {tick_ns / NS_PER_S:g} s. {_TIME_FIX}"
        )
    if (settings := rig.streams.get(spec.name)) is None:
        return spec
    positions = settings.cell_positions
    if positions and settings.channels and sorted(settings.channels) == sorted(channels):
        by_channel = dict(zip(settings.channels, positions, strict=False))
        if len(positions) == len(channels):
            positions = tuple(by_channel[channel] for channel in channels)
    return dataclasses.replace(spec, cell_positions=positions, mounting=settings.mounting)


def _tidied(batches: Iterable[Batch], names: set[str], fine_clocks: set[str]) -> Iterator[Batch]:
    previous: dict[str, SampleBlock] = {}
    for batch in batches:
        blocks = []
        for block in batch.blocks:
            if block.stream in fine_clocks:
                blocks.append(without_doubles(block, previous.get(block.stream)))
                previous[block.stream] = block[-1:]
            elif block.stream in names:
                blocks.append(block)
        yield Batch([block for block in blocks if len(block)], batch.labels)


def _changes(labels: Iterable[Label], held: dict[str, str]) -> Iterator[Label]:
    """Less those that say nothing new. `held` carries what holds from one call to the next."""
    for label in labels:
        if label.name == "event":
            said = f"{label.time_ns} {label.value}"
            if "event" not in held or (label.value and said != held["event"]):
                yield label
            held["event"] = said
        elif label.value != held.get(label.name, ""):
            held[label.name] = label.value
            yield label
