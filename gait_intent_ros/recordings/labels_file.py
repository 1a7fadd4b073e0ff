"""The labels file beside a recording: intervals and events, in seconds from its start."""

import csv
import dataclasses
import io
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from gait_intent_ros import limits
from gait_intent_ros.errors import InputError, suggest
from gait_intent_ros.recordings.assembly import names_of
from gait_intent_ros.recordings.bags.files import METADATA_FILE
from gait_intent_ros.recordings.tables.cells import label_value, text_cell, word_key
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.labels import LABEL_NAMES, Label, Labels
from gait_intent_ros.signals.recording import Chunk, Recording
from gait_intent_ros.storage.atomic import atomic_path
from gait_intent_ros.storage.notices import notice
from gait_intent_ros.storage.text import read_lines

SUFFIX = ".labels.csv"
_COLUMNS = ("start", "end", "name", "value")
_TIME = re.compile(r"(?:(?:(\d+):)?(\d+):)?(\d+[.,]?\d*(?:e[-+]?\d+)?|[.,]\d+) ?s?")
# A line that starts with # is a remark, unless that is a spreadsheet's error.
_FILLED = re.compile(r"[^\w#]*(\w|#[A-Z/0]+[!?]|#N/A)")
_LATEST_S = 1e7


class Entry(NamedTuple):
    """An event has no end. An empty value says only that the file speaks for this name."""

    start_s: float
    end_s: float | None
    name: str
    value: str


def labels_path(recording: Path) -> Path:
    is_in_a_bag = recording.is_file() and recording.with_name(METADATA_FILE).exists()
    whole = recording.absolute().parent if is_in_a_bag else recording.absolute()
    return whole.with_name(names_of(whole)[0] + SUFFIX)


def read_entries(path: Path) -> list[Entry]:
    """An interval with no end lasts until the next of its name, or to the recording's end."""
    lines = list(itertools.islice(itertools.chain(*read_lines(path)), limits.LABELS + 1))
    if len(lines) > limits.LABELS:
        raise InputError(f"{path} has more than the limit of {limits.LABELS:,} lines. Split it.")
    numbered = [(n + 1, it) for n, it in enumerate(lines) if _FILLED.match(it)]
    if not numbered:
        return []
    below_title = itertools.dropwhile(lambda it: "value" not in it[1].lower(), numbered)
    numbered = list(below_title) or numbered
    delimiter = max(",;\t", key=numbered[0][1].count)
    rows = csv.reader((line for _, line in numbered), delimiter=delimiter, skipinitialspace=True)
    found: list[tuple[Entry, int]] = []
    try:
        header = [re.sub(r"_?[(\[]?s[)\]]?$", "", word_key(cell)) for cell in next(rows)]
        if any(header.count(column) != 1 for column in _COLUMNS):
            raise InputError(f"the first line must name the columns {','.join(_COLUMNS)}.")
        for row in rows:
            if any(cell.strip() for cell in row[len(header) :]):
                raise InputError("it has more cells than the first line. Use a decimal point.")
            cells = dict(zip(header, row, strict=False))
            entry = entry_of(*(cells.get(column, "") for column in _COLUMNS))
            found.append((entry, numbered[rows.line_num - 1][0]))
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}, line {numbered[rows.line_num - 1][0]}: {error}") from None
    found.sort(key=lambda it: (it[0].name, it[0].start_s))
    for (entry, line), (later, other) in itertools.pairwise(it for it in found if it[0].value):
        if entry.name == later.name != "event" and later.start_s < (
            entry.end_s or entry.start_s + 1e-9
        ):
            raise InputError(
                f"{path}: lines {line} and {other} overlap. End one as the other starts."
            )
    return [entry for entry, _ in found]


def entry_of(start: str, end: str, name: str, value: str) -> Entry:
    """From words as people type them."""
    if (name := word_key(name)) not in LABEL_NAMES:
        raise InputError(f"'{name[:40]}' is not a label's name. {suggest(name[:40], LABEL_NAMES)}")
    start_s, end_s = _seconds(start), _seconds(end) if label_value("mode", end) else None
    if name == "event" and end_s not in (None, start_s):
        raise InputError(
            "an event has no end. Give its onset as the start, and leave the end empty."
        )
    if name != "event" and end_s is not None and end_s <= start_s:
        raise InputError(f"it ends at {end_s:g} s, and starts at {start_s:g} s. End it later.")
    return Entry(start_s, None if name == "event" else end_s, name, label_value(name, value))


def _seconds(text: str) -> float:
    match = _TIME.fullmatch(text.strip().lower())
    parts = [float((part or "0").replace(",", ".")) for part in match.groups()] if match else []
    if not parts or (seconds := 3600 * parts[0] + 60 * parts[1] + parts[2]) > _LATEST_S:
        raise InputError(
            f"'{text[:40]}' is not a time. Give seconds from the recording's start, such as 12.5."
        )
    return seconds


def write_entries(path: Path, entries: Iterable[Entry]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_COLUMNS)
    for start_s, end_s, name, value in sorted(entries, key=lambda it: (it.name, it.start_s)):
        writer.writerow((round(start_s, 9), end_s and round(end_s, 9), name, text_cell(value)))
    with atomic_path(path, overwrite=True) as unfinished:
        unfinished.write_text(text.getvalue(), encoding="utf-8")


def as_labels(entries: Sequence[Entry], origin_ns: int) -> list[Label]:
    """In time order. An interval's end comes before another's start at the same instant."""
    timed = [(0.0, 0, "event", "")] if any(entry.name == "event" for entry in entries) else []
    for start_s, end_s, name, value in (entry for entry in entries if entry.value):
        timed.append((start_s, 1, name, value))
        if end_s and not math.isinf(end_s):
            timed.append((end_s, 0, name, ""))
    starts = {(time_s, name) for time_s, is_start, name, _ in timed if is_start and name != "event"}
    return [
        Label(origin_ns + round(time_s * NS_PER_S), name, value)
        for time_s, is_start, name, value in sorted(timed)
        if is_start or (time_s, name) not in starts
    ]


def as_entries(labels: Labels, origin_ns: int, end_ns: int) -> list[Entry]:
    entries = []
    for name in LABEL_NAMES:
        own = labels.named(name)
        for label, stop_ns in zip(own, [*(it.time_ns for it in own[1:]), end_ns], strict=False):
            start_s, end_s = (max(t - origin_ns, 0) / NS_PER_S for t in (label.time_ns, stop_ns))
            if label.value and (name == "event" or end_s > start_s):
                entries.append(
                    Entry(start_s, None if name == "event" else end_s, name, label.value)
                )
    return entries


def with_labels_file(recording: Recording, path: Path) -> Recording:
    """For each name that the file beside it holds, its labels replace the recording's own."""
    if not (file := labels_path(path)).exists():
        return recording
    entries = read_entries(file)
    names = {entry.name for entry in entries}

    def chunks() -> Iterator[Chunk]:
        due: list[Label] | None = None
        for chunk, shift_ns in recording.shifted_chunks():
            due = as_labels(entries, chunk.start_ns)[::-1] if due is None else due
            labels = [label for label in chunk.labels if label.name not in names]
            while due and due[-1].time_ns - shift_ns <= chunk.end_ns:
                labels.append(due[-1]._replace(time_ns=due.pop().time_ns - shift_ns))
            yield Chunk(chunk.blocks, tuple(sorted(labels, key=lambda label: label.time_ns)))
        if any(label.value for label in due or ()):
            notice(file, "some labels start after the recording's end. Times are in seconds.")

    return dataclasses.replace(recording, chunks=chunks)
