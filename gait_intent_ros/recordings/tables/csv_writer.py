"""Writes a recording as a standard CSV, which reads back to the same bits."""

import bisect
import csv
import gzip
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from gait_intent_ros.recordings.tables.cells import text_cell
from gait_intent_ros.signals.block import NS_PER_S, Times
from gait_intent_ros.signals.labels import LABEL_NAMES, Label, Labels
from gait_intent_ros.signals.recording import Chunk, Recording, Trial
from gait_intent_ros.signals.streams import StreamSpec

_CELLS_AT_ONCE = 2**18


def write_csv(recording: Recording | Trial, path: Path) -> None:
    # A column that is there says something even when it is empty, so the labels are read first.
    labels = _labels_by_chunk(recording)
    present = {label.name for own in labels for label in own}
    held = {name: "" for name in LABEL_NAMES if name in present}
    sensors = [f"{spec.name}.{channel}" for spec in recording.streams for channel in spec.channels]
    with (
        gzip.open(path, "xt", compresslevel=6, encoding="utf-8", newline="")
        if path.suffix.lower() == ".gz"
        else path.open("x", encoding="utf-8", newline="")
    ) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time", *map(text_cell, sensors), *held])
        for own, chunk in zip(labels, recording.chunks(), strict=False):
            writer.writerows(_rows(Chunk(chunk.blocks, tuple(own)), recording.streams, held))


def _labels_by_chunk(recording: Recording | Trial) -> list[list[Label]]:
    """A bag may bring a label long after its time. It moves back to the chunk that it is about."""
    labels: list[list[Label]] = []
    starts_ns: list[int] = []
    since_jump, end_ns = 0, None
    for chunk in recording.chunks():
        if end_ns is not None and chunk.start_ns < end_ns:
            since_jump = len(labels)
        labels.append([])
        starts_ns.append(chunk.start_ns)
        end_ns = chunk.end_ns
        for label in chunk.labels:
            labels[bisect.bisect(starts_ns, label.time_ns, lo=since_jump + 1) - 1].append(label)
    return labels


def _seconds(time_ns: int) -> str:
    seconds, nanoseconds = divmod(abs(time_ns), NS_PER_S)
    return f"{'-' if time_ns < 0 else ''}{seconds}.{f'{nanoseconds:09}'.rstrip('0') or '0'}"


def _repeat_counts(times_ns: Times) -> Times:
    """For each of these sorted times, how often it came before."""
    return np.arange(len(times_ns)) - np.searchsorted(times_ns, times_ns)


def _rows(chunk: Chunk, streams: Sequence[StreamSpec], held: dict[str, str]) -> Iterator[list[str]]:
    """Streams share a row where they share a time. `held` carries labels on to the next call."""
    labels = Labels(chunk.labels)
    events = [label for label in labels.named("event") if label.value]
    events_ns = np.array([label.time_ns for label in events], dtype=np.int64)
    changes_ns = np.unique([label.time_ns for label in chunk.labels]).astype(np.int64)
    series = [events_ns, changes_ns, *(block.times_ns for block in chunk.blocks)]
    keys = [np.column_stack([times_ns, _repeat_counts(times_ns)]) for times_ns in series]
    rows_ns = np.unique(np.concatenate(keys), axis=0)[:, 0]

    def rows_of(times_ns: Times) -> Times:
        return np.searchsorted(rows_ns, times_ns) + _repeat_counts(times_ns)

    words = np.full((len(rows_ns), len(held)), "", dtype=object)
    for column, name in enumerate(held):
        if name == "event":
            words[rows_of(events_ns), column] = [text_cell(label.value) for label in events]
            continue
        changes = labels.named(name)
        values = np.array(
            [held[name], *(text_cell(label.value) for label in changes)], dtype=object
        )
        starts_ns = [label.time_ns for label in changes]
        words[:, column] = values[np.searchsorted(starts_ns, rows_ns, side="right")]
        held[name] = values[-1]

    edges = np.cumsum([0, *(len(spec.channels) for spec in streams)])
    columns = {spec.name: slice(*edges[i : i + 2]) for i, spec in enumerate(streams)}
    placed = [(block, rows_of(block.times_ns)) for block in chunk.blocks]
    step = _CELLS_AT_ONCE // int(edges[-1]) + 1
    for start in range(0, len(rows_ns), step):
        page = slice(start, start + step)
        cells = np.full((len(rows_ns[page]), edges[-1]), "", dtype=object)
        for block, rows in placed:
            own = slice(*np.searchsorted(rows, [page.start, page.stop]))
            cells[rows[own] - start, columns[block.stream]] = block.values[own].astype(str)
        times = np.array([_seconds(time_ns) for time_ns in rows_ns[page].tolist()], dtype=object)
        yield from np.column_stack([times, cells, words[page]]).tolist()
