"""Reads a table's samples and labels, once its layout is known."""

import heapq
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.joining import Part, as_half, start_of
from gait_intent_ros.recordings.tables.cells import word_key
from gait_intent_ros.recordings.tables.fields import CellError, NumberReader
from gait_intent_ros.recordings.tables.layout import LabelColumn, Layout, Rows, StreamColumns
from gait_intent_ros.recordings.tables.table import Page, Table
from gait_intent_ros.recordings.tables.times import Origin, TimeReader
from gait_intent_ros.recordings.timing.chunking import JITTER_NS, Batch, between_jumps
from gait_intent_ros.recordings.timing.stamps import CONTEXT, STRAYS_NOTICE, mended
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock, Times
from gait_intent_ros.signals.labels import Label
from gait_intent_ros.signals.streams import kind_of
from gait_intent_ros.storage.notices import notice

_ROWS_COMPARED = 50


def table_parts(table: Table, layout: Layout) -> list[Part]:
    """A part is one pass through the file. Streams share it if their rows keep step."""
    first_times = _first_times(table, layout)
    passes: dict[object, list[StreamColumns]] = {}
    for stream in _rejoined(layout.streams, first_times):
        rows = stream.rows
        pace = (first_times.get(rows.time_column, rows.time_column), rows.tick_ns)
        alone = stream.half and (stream.name, stream.half)
        length = _length(table, [*stream.columns, *rows.columns])
        passes.setdefault((pace, rows.where, length, alone), []).append(stream)
    groups = [Layout(tuple(streams)) for streams in passes.values()]
    for label in layout.labels:
        if label.rows == layout.streams[0].rows and (
            _length(table, [label.column]) == _length(table, layout.streams[0].columns)
        ):
            label = replace(label, rows=groups[0].streams[0].rows)
            groups[0] = replace(groups[0], labels=(*groups[0].labels, label))
        else:
            _length(table, [label.column, *label.rows.columns])
            groups.append(Layout(labels=(label,)))
    return [
        Part(
            table.path,
            {stream.name: stream.channels for stream in own.streams},
            partial(_batches, table, layout, own),
            {stream.name: stream.units for stream in own.streams},
            own.streams[0].half if own.streams else None,
        )
        for own in groups
    ]


def origin_of(table: Table, layout: Layout) -> Origin | None:
    """That of the stream which starts first. None if there are no rows."""
    origins = []
    for stream in layout.streams:
        reader = _Reader(table, stream.rows, [stream], ())
        for page in table.pages({*stream.columns, *stream.rows.columns}, layout):
            if [*reader.batches(page), *reader.last_batches()]:
                origins.append(reader.origin)
                break
    return min(origins, key=lambda origin: origin.start_ns, default=None)


def _length(table: Table, columns: Sequence[int]) -> int | None:
    lengths = {table.columns[column].length: column for column in columns}
    if len(lengths) > 1:
        shown = [f"'{table.full_names[c][:60]}' has {count} rows" for count, c in lengths.items()]
        raise InputError(f"{table.path}: {', but '.join(shown[:2])}. They cannot be one stream.")
    return next(iter(lengths))


def _first_times(table: Table, layout: Layout) -> dict[int | None, tuple[Any, ...]]:
    """Where each channel of a text has its own clock, many of these are the same."""
    own = {s.rows.time_column for s in layout.streams if s.may_end_early}
    clocks = {c for c in own if c is not None and table.columns[c].length is None}
    if len(clocks) < 2:
        return {}
    page = next(table.pages(clocks, layout), None)
    return {c: tuple(page.columns[c][:_ROWS_COMPARED]) for c in clocks} if page else {}


def _rejoined(
    streams: Sequence[StreamColumns], first_times: dict[int | None, tuple[Any, ...]]
) -> list[StreamColumns]:
    """An IMU with a time column for each axis needs no pairing if all six are the same."""
    whole: list[StreamColumns] = []
    for gyro in streams:
        acc = whole[-1] if whole else gyro
        clock = gyro.rows.time_column
        if (
            (acc.name, acc.half, gyro.half) == (gyro.name, "acc", "gyro")
            and acc.rows.twins
            and clock is not None
            and first_times.get(clock, 0) == first_times.get(acc.rows.time_column, 1)
        ):
            whole[-1] = replace(
                acc,
                columns=acc.columns + gyro.columns,
                rows=replace(acc.rows, twins=(*acc.rows.twins, clock, *gyro.rows.twins)),
                factors=acc.factors + gyro.factors,
                units=f"{acc.units} and {gyro.units}",
                half=None,
            )
        else:
            whole.append(gyro)
    return whole


def _batches(table: Table, layout: Layout, own: Layout) -> Iterator[Batch]:
    all_rows = [*(stream.rows for stream in own.streams), *(label.rows for label in own.labels)]
    readers = [
        _Reader(
            table,
            rows,
            [stream for stream in own.streams if stream.rows == rows],
            [label for label in own.labels if label.rows == rows],
        )
        for rows in dict.fromkeys(all_rows)
    ]
    for page in table.pages(own.sensor_columns | own.text_columns, layout):
        yield from heapq.merge(*(reader.batches(page) for reader in readers), key=start_of)
    yield from heapq.merge(*(reader.last_batches() for reader in readers), key=start_of)
    if (where := all_rows[0].where) and not any(reader.row_count for reader in readers):
        marks = " and ".join(f"{table.names[column]} {word}" for column, word in where)
        notice(table.path, f"no row has {marks}. Check `where` in the rig's `table`.")


def _as_text(cells: NDArray[Any]) -> NDArray[Any]:
    return cells if cells.dtype == object else cells.astype(str).astype(object)


def _block(stream: StreamColumns, times_ns: Times, numbers: NDArray[np.float64]) -> SampleBlock:
    # What overflows is infinite, which the estimators report as a sensor fault.
    with np.errstate(over="ignore"):
        values = (numbers * stream.factors).astype(np.float32, order="C")
    return SampleBlock(
        stream.name, times_ns, as_half(values, stream.half) if stream.half else values
    )


class _Rows(NamedTuple):
    """A page as read: its times, and each stream's numbers and the rows that have them."""

    page: Page
    times_ns: Times
    values: list[tuple[NDArray[np.float64], NDArray[np.bool_]]]


class _Reader:
    """For the streams and labels that share their rows."""

    def __init__(
        self,
        table: Table,
        rows: Rows,
        streams: Sequence[StreamColumns],
        labels: Sequence[LabelColumn],
    ) -> None:
        self._table = table
        self._rows = rows
        self._streams = streams
        self._labels = labels
        self._numbers = NumberReader(table.delimiter)
        self._times = TimeReader(rows.tick_ns, self._numbers, rows.is_counter)
        self._first_fraction_ns = 0
        self.row_count = 0
        self._held: _Rows | None = None
        self._last_ns = [np.empty(0, np.int64)] * len(streams)
        self._has_begun = self._has_strays = False

    @property
    def origin(self) -> Origin:
        origin, more_ns = self._times.origin or Origin("rows", 0, 0), self._first_fraction_ns
        return origin._replace(start_ns=origin.start_ns + more_ns, read_ns=origin.read_ns + more_ns)

    def batches(self, page: Page) -> Iterator[Batch]:
        """Those of the page before, whose last stamps can be judged only beside this one's."""
        page = self._own_rows(page)
        if len(page.lines):
            times_ns = self._read_times(page)
            rows = _Rows(page, times_ns, [self._samples(page, it) for it in self._streams])
            self.row_count += len(times_ns)
            yield from self.last_batches(rows)

    def last_batches(self, following: _Rows | None = None) -> Iterator[Batch]:
        held, self._held = self._held, following
        if held is None:
            return
        if self._rows.time_column is not None:
            self._mend(held, following)
        for rows in between_jumps(held.times_ns):
            run, run_ns = held.page[rows], held.times_ns[rows]
            labels = [x for label in self._labels for x in self._changes(run, run_ns, label)]
            blocks = [
                _block(stream, run_ns[present[rows]], numbers[rows][present[rows]])
                for stream, (numbers, present) in zip(self._streams, held.values, strict=True)
                if present[rows].any()
            ]
            self._has_begun = True
            if blocks or labels:
                yield Batch(blocks, labels)

    def _mend(self, held: _Rows, following: _Rows | None) -> None:
        """Stream by stream, since one may lag another in the file."""
        for index, before_ns in enumerate(self._last_ns):
            pages = [held, following] if following else [held]
            rows = [np.flatnonzero(own.values[index][1]) for own in pages]
            rows[1:] = [own[: CONTEXT + 1] for own in rows[1:]]
            parts = [own.times_ns[at] for own, at in zip(pages, rows, strict=True)]
            read_ns = np.concatenate([before_ns, *parts])
            times_ns = mended(read_ns, JITTER_NS, (not len(before_ns), following is None))
            if times_ns is not read_ns:
                parts = np.split(times_ns[len(before_ns) :], [len(rows[0])])
                for own, at, part in zip(pages, rows, parts, strict=False):
                    own.times_ns[at] = part
                if not self._has_strays:
                    first_s = times_ns[(times_ns != read_ns).argmax()] / NS_PER_S
                    notice(self._table.path, STRAYS_NOTICE.format(first_s))
                self._has_strays = True
            self._last_ns[index] = times_ns[: len(before_ns) + len(rows[0])][-CONTEXT:]

    def _own_rows(self, page: Page) -> Page:
        keep = np.ones(len(page.lines), dtype=bool)
        for column, word in self._rows.where:
            cells = _as_text(page.columns[column])
            spellings = {cell for cell in set(cells) if word_key(cell) == word}
            keep &= [cell in spellings for cell in cells]
        if (time_column := self._rows.time_column) is not None:
            # Where each sensor has a time column of its own, some end early: in blanks, or zeros.
            fillers = {"", " "}
            if any(stream.may_end_early for stream in self._streams):
                fillers |= {"0", "0.0", "0,0", "0.000000", "0,000000", "0.000000e+000"}
            ended = np.ones(len(keep), dtype=bool)
            for column in (time_column, *(c for stream in self._streams for c in stream.columns)):
                cells = page.columns[column]
                if cells.dtype == object:
                    ended &= np.fromiter(map(fillers.__contains__, cells), bool, len(cells))
                else:
                    ended &= (cells == 0) & ("0" in fillers)
                if not ended.any():
                    break
            else:
                if "0" not in fillers:
                    for label in self._labels:
                        ended &= [not str(cell).strip() for cell in page.columns[label.column]]
                elif not self.row_count and str(page.columns[time_column][0]).strip():
                    ended[0] = False
            keep &= ~ended
        return page if keep.all() else page[keep]

    def _read_times(self, page: Page) -> Times:
        if (column := self._rows.time_column) is None:
            counts = self.row_count + np.arange(len(page.lines))
            return np.rint(counts * self._rows.tick_ns).astype(np.int64)
        with self._located(page, [column]):
            times_ns = self._times.read(page.columns[column])
        for twin in self._rows.twins:
            if (page.columns[twin] != page.columns[column]).any():
                both, _ = self._values(page, (column, twin))
                for row in np.flatnonzero(both[:, 0] != both[:, 1])[:1]:
                    raise self._table.error(
                        page.lines[row],
                        twin,
                        f"this time differs from that in column {column + 1}, of the same stream. "
                        "Give each clock a stream of its own, or the gyro a `gyro_clock`.",
                    )
        if (column := self._rows.nanoseconds_column) is not None:
            fractions_ns = self._values(page, [column])[0][:, 0]
            for row in np.flatnonzero(~((fractions_ns >= 0) & (fractions_ns < NS_PER_S)))[:1]:
                problem = "these are not the nanoseconds of a second. Check `nanoseconds_column`."
                raise self._table.error(page.lines[row], column, problem)
            times_ns = times_ns + fractions_ns.astype(np.int64)
            if not self.row_count:
                self._first_fraction_ns = int(fractions_ns[0])
        return times_ns

    def _values(
        self, page: Page, columns: Sequence[int]
    ) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """And which rows have any."""
        cells = [page.columns[column] for column in columns]
        if all(own.dtype != object for own in cells):
            return np.array(cells).T, np.ones(len(page.lines), dtype=bool)
        with self._located(page, columns):
            numbers, filled = self._numbers.read(np.array(list(map(_as_text, cells))).T)
        return numbers, np.asarray(filled.any(axis=1))

    def _samples(
        self, page: Page, stream: StreamColumns
    ) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        numbers, present = self._values(page, stream.columns)
        if stream.no_sample is not None:
            # The mark is no load for any cell, but one axis of an IMU may read anything.
            marked = numbers == stream.no_sample
            is_insole = kind_of(stream.name) == "insole"
            if (lost := marked.any(axis=1) if is_insole else marked.all(axis=1)).any():
                present &= ~lost
                notice(
                    self._table.path,
                    f"where {stream.name} reads {stream.no_sample:g}, it has no sample.",
                )
        return numbers, present

    def _changes(self, page: Page, times_ns: Times, label: LabelColumn) -> Iterator[Label]:
        cells = _as_text(page.columns[label.column])
        if label.threshold is not None:
            force = self._values(page, [label.column])[0][:, 0]
            is_beyond = force < label.threshold if label.threshold < 0 else force > label.threshold
            cells = np.where(np.isnan(force), "", np.where(is_beyond, "1", "0"))
        if label.name == "event":
            if not self._has_begun:
                yield Label(int(times_ns[0]), label.name, "")
            rows = np.flatnonzero(cells != "")
        else:
            rows = np.flatnonzero(np.concatenate([[True], cells[1:] != cells[:-1]]))
        for row in rows:
            try:
                yield Label(int(times_ns[row]), label.name, label.value(cells[row]))
            except InputError as error:
                problem = f"{error} Words of your own can be mapped in the rig's `table`."
                raise self._table.error(page.lines[row], label.column, problem) from None

    @contextmanager
    def _located(self, page: Page, columns: Sequence[int]) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            row, place = divmod(error.index, len(columns))
            raise self._table.error(page.lines[row], columns[place], str(error)) from None
