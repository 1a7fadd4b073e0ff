"""Reads a text table: a standard CSV, a vendor's export, or any other through a column map."""

import heapq
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.assembly import assemble
from gait_intent_ros.recordings.tables.cells import word_key
from gait_intent_ros.recordings.tables.fields import CellError, NumberReader, TimeReader
from gait_intent_ros.recordings.tables.header import Header, find_header
from gait_intent_ros.recordings.tables.layout import LabelColumn, Rows
from gait_intent_ros.recordings.tables.rows import Page, read_pages
from gait_intent_ros.recordings.timing.chunking import Batch, between_jumps
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import SampleBlock, Times
from gait_intent_ros.signals.labels import Label
from gait_intent_ros.signals.recording import Recording
from gait_intent_ros.storage.notices import notice


def open_table(path: Path, rig: Rig) -> Recording:
    header = find_header(path, rig.table)
    streams = header.layout.streams

    def read() -> Iterator[Batch]:
        # Streams with rows of their own may lie anywhere in the file, so each gets its own pass.
        passes = [_Pass(header, rows) for rows in dict.fromkeys(s.rows for s in streams)]
        merged = heapq.merge(*(one.batches() for one in passes), key=lambda timed: timed[0])
        return (batch for _, batch in merged)

    return assemble(path, rig, {stream.name: stream.channels for stream in streams}, read)


class _Pass:
    """One reading of the file, for the streams that share their rows."""

    def __init__(self, header: Header, rows: Rows) -> None:
        layout = header.layout
        self._header = header
        self._rows = rows
        self._streams = [stream for stream in layout.streams if stream.rows == rows]
        self._labels = layout.labels if rows == layout.streams[0].rows else ()
        self._numbers = NumberReader(header.delimiter)
        self._times = TimeReader(layout.tick_ns, self._numbers)
        self._row_count = 0

    def batches(self) -> Iterator[tuple[int, Batch]]:
        """Each with the time of its first row."""
        for page in map(self._own_rows, read_pages(self._header)):
            if not len(page.lines):
                continue
            times_ns = self._read_times(page)
            for rows in between_jumps(times_ns):
                run, run_ns = page[rows], times_ns[rows]
                labels = [x for label in self._labels for x in self._changes(run, run_ns, label)]
                yield int(run_ns[0]), Batch(list(self._blocks(run, run_ns)), labels)
                self._row_count += len(run_ns)
        if self._rows.where and not self._row_count:
            marks = " and ".join(f"{self._header.names[c]} {word}" for c, word in self._rows.where)
            notice(self._header.path, f"no row has {marks}. Check `where` in the rig's `table`.")

    def _own_rows(self, page: Page) -> Page:
        keep = np.ones(len(page.lines), dtype=bool)
        for column, word in self._rows.where:
            spellings = {cell for cell in set(page.cells[:, column]) if word_key(cell) == word}
            keep &= [cell in spellings for cell in page.cells[:, column]]
        if (time_column := self._rows.time_column) is not None and page.numbers is None:
            # Where each sensor has a time column of its own, some end early.
            own = [time_column, *(c for stream in self._streams for c in stream.columns)]
            own += [label.column for label in self._labels]
            for row in np.flatnonzero(page.cells[:, time_column] == ""):
                keep[row] &= bool("".join(page.cells[row, own]).strip())
        return page if keep.all() else page[keep]

    def _read_times(self, page: Page) -> Times:
        if (column := self._rows.time_column) is None:
            counts = self._row_count + np.arange(len(page.lines))
            return np.rint(counts * self._header.layout.tick_ns).astype(np.int64)
        with self._located(page, [column]):
            return self._times.read(page.cells[:, column])

    def _blocks(self, page: Page, times_ns: Times) -> Iterator[SampleBlock]:
        for stream in self._streams:
            if page.numbers is None:
                with self._located(page, stream.columns):
                    numbers, filled = self._numbers.read(page.cells[:, stream.columns])
                present = filled.any(axis=1)
            else:
                numbers, present = page.numbers[:, stream.columns], np.ones(len(times_ns), bool)
            if present.any():
                # What overflows is infinite, which the estimators report as a sensor fault.
                with np.errstate(over="ignore"):
                    values = (numbers[present] * stream.factors).astype(np.float32, order="C")
                yield SampleBlock(stream.name, times_ns[present], values)

    def _changes(self, page: Page, times_ns: Times, label: LabelColumn) -> Iterator[Label]:
        cells = page.cells[:, label.column]
        if label.name == "event":
            if not self._row_count:
                yield Label(int(times_ns[0]), label.name, "")
            rows = np.flatnonzero(cells != "")
        else:
            rows = np.flatnonzero(np.concatenate([[True], cells[1:] != cells[:-1]]))
        for row in rows:
            try:
                yield Label(int(times_ns[row]), label.name, label.value(cells[row]))
            except InputError as error:
                problem = f"{error} Words of your own can be mapped in the rig's `table`."
                raise self._header.error(page.lines[row], label.column, problem) from None

    @contextmanager
    def _located(self, page: Page, columns: Sequence[int]) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            row, place = divmod(error.index, len(columns))
            raise self._header.error(page.lines[row], columns[place], str(error)) from None
