"""One recording from a file for each sensor, aligned by their counters or clocks."""

import dataclasses
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.assembly import blaming
from gait_intent_ros.recordings.formats.instruments import UNSYNCED
from gait_intent_ros.recordings.joining import Part, joined
from gait_intent_ros.recordings.plausibility import UNITS_FIX
from gait_intent_ros.recordings.recognition.names import place_of, words_of
from gait_intent_ros.recordings.tables.choice import choose
from gait_intent_ros.recordings.tables.fields import CellError
from gait_intent_ros.recordings.tables.layout import Layout
from gait_intent_ros.recordings.tables.reader import origin_of, table_parts
from gait_intent_ros.recordings.tables.table import Table
from gait_intent_ros.recordings.tables.times import DAY_S, Origin, days_between
from gait_intent_ros.recordings.timing.chunking import Batch
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.kinds import KINDS
from gait_intent_ros.signals.recording import Recording
from gait_intent_ros.signals.streams import kind_of
from gait_intent_ros.storage.notices import notice

# A clock or a counter that starts below this began with its file.
_FRESH_NS = 50_000_000
_KINDS = {"clock": "a clock", "counter": "a counter", "date": "a time of day", "rows": "no time"}
_FIX = "Check that they are of one trial and on one clock, or convert each alone."


def open_sensor_files(
    files: Sequence[tuple[str, Path]], rig: Rig, rate_hz: float | None = None
) -> Recording:
    """Each file with its stream. An IMU may have two. Time starts at 0, with the earliest file."""
    paths = [path for _, path in files]
    origins, unshifted = [], []
    for stream, path in files:
        kind_of(stream)
        table, layout = choose(path, rig.table, stream, rate_hz)
        if UNSYNCED in table.tag and len(files) > 1:
            raise InputError(f"{path} says that its sensor was {UNSYNCED}. Convert each alone.")
        layout = _only(table, layout, stream)
        if (origin := origin_of(table, layout)) is None:
            raise InputError(f"{path} holds no samples. Check that this is the right file.")
        origins.append(origin)
        unshifted.append(table_parts(table, layout))
    starts_ns = _starts_ns(paths, origins)
    parts = []
    for own, origin, start_ns in zip(unshifted, origins, starts_ns, strict=True):
        shifted = [
            part._replace(read=partial(_shifted, part, start_ns - origin.read_ns)) for part in own
        ]
        if not any(_reaches(part, max(starts_ns)) for part in shifted):
            latest = paths[starts_ns.index(max(starts_ns))]
            raise InputError(f"{own[0].path} ends before {latest} starts. {_FIX}")
        parts += shifted
    title = paths[0].with_name(" + ".join(dict.fromkeys(path.name for path in paths)))
    return joined(title, rig, parts, UNITS_FIX)


def _only(table: Table, layout: Layout, wanted: str) -> Layout:
    """The stream of that name, or else the only one of its kind."""
    names = dict.fromkeys(stream.name for stream in layout.streams)
    alike = [name for name in names if kind_of(name) == kind_of(wanted)]
    if wanted not in names and len(alike) != 1:
        raise InputError(
            f"{table.path} holds {', '.join(names)}, and it is not clear which is {wanted}. "
            "Name one of these."
        )
    name = wanted if wanted in names else alike[0]
    side = place_of(words_of(f"{table.tag} {table.path.stem}"))[0]
    if side and KINDS[kind_of(wanted)].sites and not wanted.startswith(side):
        notice(table.path, f"this is read as {wanted}, though its name says {side}.")
    streams = [dataclasses.replace(s, name=wanted) for s in layout.streams if s.name == name]
    labels = [
        dataclasses.replace(label, rows=streams[0].rows)
        if label.rows == layout.streams[0].rows
        else label
        for label in layout.labels
    ]
    return dataclasses.replace(layout, streams=tuple(streams), labels=tuple(labels))


def _starts_ns(paths: Sequence[Path], origins: Sequence[Origin]) -> list[int]:
    """How long after the earliest each file starts."""
    first = origins[0]
    are_fresh = all(o.kind != "date" and 0 <= o.start_ns < _FRESH_NS for o in origins)
    if are_fresh and len(paths) > 1:
        notice(
            paths[0], "each file counts from its own start, so they are taken to start together."
        )
    starts_ns = []
    for path, origin in zip(paths, origins, strict=True):
        if origin.kind != first.kind and not are_fresh:
            raise InputError(
                f"{paths[0]} has {_KINDS[first.kind]} and {path} has {_KINDS[origin.kind]}, "
                f"so they cannot be aligned. {_FIX}"
            )
        later_ns = origin.start_ns - first.start_ns
        if origin.day != first.day:
            try:
                later_ns += days_between(first.day, origin.day) * DAY_S * NS_PER_S
            except CellError as error:
                raise InputError(f"{path}: {error}") from None
        # One may have started before a wrap and the other after it, so the nearer way round counts.
        range_ns = min(first.range_ns, origin.range_ns)
        if origin.kind == "date" and not origin.day:
            range_ns = DAY_S * NS_PER_S
        starts_ns.append(
            (later_ns + range_ns // 2) % range_ns - range_ns // 2 if range_ns else later_ns
        )
    return [start_ns - min(starts_ns) for start_ns in starts_ns]


def _shifted(part: Part, shift_ns: int) -> Iterator[Batch]:
    for blocks, labels in part.read():
        yield Batch(
            [block.shifted(shift_ns) for block in blocks],
            [label._replace(time_ns=label.time_ns + shift_ns) for label in labels],
        )


def _reaches(part: Part, time_ns: int) -> bool:
    with blaming(part.path):
        return any(block.times_ns[-1] >= time_ns for blocks, _ in part.read() for block in blocks)
