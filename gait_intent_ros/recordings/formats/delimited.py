"""Text with one sample a line, whatever stands above its header and whatever parts its cells."""

import contextlib
import dataclasses
import itertools
import re
from collections.abc import Collection, Generator, Iterator, Sequence
from functools import partial
from pathlib import Path

from gait_intent_ros import limits
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.formats.headings import DELIMITERS, find_heading, is_numeric
from gait_intent_ros.recordings.formats.instruments import annotated
from gait_intent_ros.recordings.formats.rows import Lines, read_pages, split_cells
from gait_intent_ros.recordings.tables.layout import Layout
from gait_intent_ros.recordings.tables.table import Column, Page, Table
from gait_intent_ros.storage.notices import notice
from gait_intent_ros.storage.text import read_lines

_TITLE = re.compile(r"\n[,;\t ]{0,4096}\n\"?[A-Za-z][A-Za-z ]*\"?[,;\t ]*\n")
_ROW = re.compile(r'[,;\t "]*[-+]?[.,]?\d')
_NAMES = re.compile(r'(?:(?:^|[,;\t])[ "]*[A-Za-z][^,;\t]*){3}')
_ROWS_ABOVE, _SECTION_LINES = 8, 8


def tables(path: Path) -> Iterator[Table]:
    return text_tables(path, partial(read_lines, path), DELIMITERS)


def text_tables(path: Path, source: Lines, delimiters: str) -> Iterator[Table]:
    """Each line on trial as the header. Then the table that the text's shape suggests, if any."""
    source = partial(_first_table, path, source)
    lines = list(first_lines(source))
    above: dict[str, list[list[str]]] = {delimiter: [] for delimiter in delimiters}
    numeric_widths: set[tuple[str, int]] = set()

    def table(line: int, delimiter: str, columns: Sequence[Column], **more: bool) -> Table:
        def pages(wanted: Collection[int], layout: Layout) -> Iterator[Page]:
            return read_pages(made, source, line, wanted, layout)

        place, before = f", line {line or 1}", above[delimiter]
        made = Table(path, columns, pages, place, "line", delimiter, above=before)
        made = dataclasses.replace(made, **more)  # type: ignore[arg-type]
        return made

    for number, line in enumerate(lines, start=1):
        for delimiter in sorted(delimiters, key=lambda d: (d == " ", -line.count(d))):
            cells = split_cells(line, delimiter)
            if len(cells) > limits.COLUMNS and delimiter != " ":
                raise InputError(
                    f"{path}, line {number}: more than the limit of {limits.COLUMNS:,} columns. "
                    "Check that the table has one sample a line."
                )
            if not "".join(cells).strip():
                continue
            # numpy's savetxt makes a comment of the header.
            columns = [Column(cells[0].lstrip("# ")), *map(Column, cells[1 : limits.COLUMNS])]
            is_data = is_numeric(cells)
            # A header may be all numbers, but not below other such lines.
            if not is_data or (delimiter, len(cells)) not in numeric_widths:
                yield (named := table(number, delimiter, columns, on_trial=True))
                if is_data:
                    yield table(number - 1, delimiter, columns, on_trial=True, has_header=False)
                    numeric_widths.add((delimiter, len(cells)))
                above[delimiter] = [*above[delimiter][-8:], named.names]
    if heading := find_heading(lines, delimiters):
        columns, tag = annotated(heading, lines)
        found = table(heading.line, heading.delimiter, columns, has_header=heading.has_names)
        yield dataclasses.replace(found, above=(), tag=tag)


def _first_table(path: Path, source: Lines) -> Generator[list[str], None, None]:
    """The lines up to another table: below rows of numbers, a blank line, a title and new names."""
    top: set[str] = set()
    held: list[str] = []
    count = 0
    for batch in itertools.chain(source(), [[]]):
        lines = held + batch
        top = top or set(lines[: limits.LINES_ABOVE_HEADER])
        text = "".join(lines)
        for title in _TITLE.finditer(text):
            at = text.count("\n", 0, title.start()) + 1
            above, below = lines[max(at - _ROWS_ABOVE, 0) : at], lines[at + 1 : at + _SECTION_LINES]
            seen = set(lines[:at]) if not count else top
            if 2 * sum(bool(_ROW.match(line)) for line in above) > _ROWS_ABOVE and any(
                _NAMES.search(line) and line not in seen for line in below
            ):
                notice(path, f"a second table, from line {count + at + 2}, is left out.")
                yield lines[:at]
                return
        kept = min(len(lines), _ROWS_ABOVE + _SECTION_LINES) if batch else 0
        if len(lines) > kept:
            yield lines[: len(lines) - kept]
        count, held = count + len(lines) - kept, lines[len(lines) - kept :]


def first_lines(source: Lines) -> Iterator[str]:
    size = 0
    with contextlib.closing(source()) as batches:
        lines = itertools.chain.from_iterable(batches)
        for line in itertools.islice(lines, limits.LINES_ABOVE_HEADER + 1):
            yield line
            if (size := size + len(line)) > limits.LINE_CHARACTERS:
                return
