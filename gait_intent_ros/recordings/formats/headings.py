"""Finds by shape alone where a text's numbers start, and what the lines above them say."""

import itertools
import re
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from gait_intent_ros import limits
from gait_intent_ros.recordings.formats.rows import is_property_row, split_cells
from gait_intent_ros.recordings.recognition.names import is_unit
from gait_intent_ros.recordings.tables.cells import BLANKS
from gait_intent_ros.recordings.tables.table import Column
from gait_intent_ros.recordings.tables.times import STAMP

DELIMITERS = "\t;,| "

_FIGURES = re.compile(r"[-+−]?[.,]?\d[-+\d.,:/ etz]*")
_NUMBER = re.compile(r"[-+−]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?|[-+]?(nan|inf)")
_RATE = re.compile(r"(\d+(?:[.,]\d+)?) ?hz")
_PERIOD = re.compile(r"[\d.,]+ ?s")
_LAST_LINES = 20
_MAX_HEADINGS = 8


class Heading(NamedTuple):
    """The rows start below `line`. `sample` is one of them."""

    line: int
    delimiter: str
    columns: list[Column]
    has_names: bool
    sample: Sequence[str]


def is_numeric(cells: Sequence[str]) -> bool:
    """Whether most cells are numbers or times."""
    words = filter(None, (cell.strip().lower() for cell in cells))
    numbers = [_FIGURES.fullmatch(word) is not None for word in words]
    return 2 * sum(numbers) > len(numbers)


def _is_value(cell: str) -> bool:
    word = cell.lower()
    return len(word) < 60 and bool(_NUMBER.fullmatch(word) or STAMP.fullmatch(word))


def _filled(row: Sequence[str]) -> list[str]:
    return [cell for cell in row if cell.lower() not in BLANKS]


def find_heading(lines: Sequence[str], delimiters: str) -> Heading | None:
    """None if the lines do not end in rows of numbers."""
    written = [(n, line) for n, line in enumerate(lines, 1) if line.strip(' \t\n,;|"\x1a')]
    # A short file's last lines reach into its heading, and its very last may be cut.
    last = [line for _, line in written[-min(_LAST_LINES, len(written) // 2 or 1) :]]
    if (delimiter := _delimiter(last, delimiters)) is None:
        return None
    numbers = [number for number, _ in written]
    rows = [[cell.strip() for cell in split_cells(line, delimiter)] for _, line in written]
    body = [row for row in rows[-len(last) :] if any(map(_is_value, row))]
    width = max(statistics.multimode(map(len, body)))
    if width > limits.COLUMNS:
        return None
    kinds = [
        [_is_value(cell) for cell in _filled(cells)]
        for cells in itertools.zip_longest(*body, fillvalue="")
    ]
    numeric = [column for column, own in enumerate(kinds) if 2 * sum(own) > len(own)]

    def is_data(row: Sequence[str]) -> bool:
        own = _filled([row[column] for column in numeric if column < len(row)])
        is_full = len(own) >= max(min(2, len(numeric)), 1)
        return is_full and all(map(_is_value, own)) and not is_property_row(row)

    starts = (i for i, row in enumerate(rows) if is_data(row) and 2 * len(row) > width)
    first = next((i for i in starts if any(map(is_data, rows[i + 1 : i + 3] or rows[i:]))), None)
    if first is None:
        return None
    # A row with a faulty cell must be refused as such, and not pass for the names.
    while first and 2 * len(rows[first - 1]) > width and _is_faulty_row(rows[first - 1]):
        first -= 1
    above = list(zip(numbers[:first], rows[:first], strict=True))[-_MAX_HEADINGS:]
    if named := _named_columns(above, width, len(_filled(rows[first][:width]))):
        return Heading(named[0], delimiter, named[1], True, rows[first])
    return Heading(numbers[first] - 1, delimiter, [Column("")] * width, False, rows[first])


def _is_faulty_row(row: Sequence[str]) -> bool:
    """Mostly numbers, and neither a header's 1, 2, 3 nor a property of each channel."""
    if is_property_row(row):
        return False
    values = [cell for cell in row if _is_value(cell)]
    counts = [int(cell) for cell in values if cell.isdecimal()]
    rises = sum(later == earlier + 1 for earlier, later in itertools.pairwise(counts))
    is_counting = len(counts) == len(values) and 2 * rises >= len(counts)
    return 2 * len(values) > max(len(_filled(row)), 2) and not is_counting


def _delimiter(lines: Sequence[str], delimiters: str) -> str | None:
    """Decimal commas part a line too, so the delimiters are tried in order."""
    fractions = {}
    for delimiter in delimiters if lines else "":
        rows = [split_cells(line, delimiter) for line in lines]
        cells = _filled([cell.strip() for row in rows for cell in row])
        fraction = sum(map(_is_value, cells)) / max(len(cells), 1)
        if statistics.median(map(len, rows)) <= 1:
            fraction /= 10
        elif fraction > 0.5:
            return delimiter
        fractions[delimiter] = fraction
    best = max(fractions, key=fractions.__getitem__, default=None)
    return best if best and fractions[best] > 0.05 else None


def _unmerged(row: Sequence[str]) -> list[str]:
    """A name that spans several columns stands only in the first."""
    cells: list[str] = []
    for cell in row:
        cells.append(cell or "".join(cells[-1:]))
    return cells


def _named_columns(
    above: Sequence[tuple[int, list[str]]], width: int, filled_count: int
) -> tuple[int, list[Column]] | None:
    """From the numbers upward: units and rates, then the names, then the sensors' names."""
    units: Sequence[str] = ()
    rates: Sequence[str] = ()
    names: list[str] | None = None
    sensors: list[list[str]] = []
    line = 0
    for number, row in reversed(above):
        # Beyond an empty column, a table of markers may stand beside the samples.
        if len(row) > width and not row[width - 1] and names is None:
            row = row[:width]
        words = [cell.lower() for cell in _filled(row)]
        if not words:
            continue
        if names is None and is_property_row(row):
            rates = ["", *(f"{it} hz" for it in row[1:])] if "rate" in words[0] else rates
            continue
        is_note = row[0].endswith(":") or row[0].startswith(("//", "#", "%"))
        if names is not None:
            # A title fills the first cell alone.
            if is_note or 2 * len(row) <= width or not any(row[1:]) or len(sensors) == 3:
                break
            if not all(word.startswith("sensor mode") for word in words):
                sensors.insert(0, _unmerged(row))
        elif 2 * sum(_RATE.fullmatch(word) is not None for word in words) > len(words):
            rates = row
        elif 2 * sum(map(is_unit, words)) >= len(words):
            units = row
        elif all(map(_PERIOD.fullmatch, words)) or (len(words) > 2 and len(set(words)) == 1):
            continue
        elif 2 * len(words) >= filled_count and filled_count <= len(row) <= 2 * width:
            names, line = [row[0].lstrip("# "), *row[1:]], number
    if names is None:
        return None

    def at(row: Sequence[str], column: int, beyond: str = "") -> str:
        return row[column] if column < len(row) else beyond

    def rate_hz(column: int) -> float | None:
        stated = _RATE.fullmatch(at(rates, column).lower())
        return float(stated[1].replace(",", ".")) if stated else None

    return line, [
        Column(
            name,
            " ".join(filter(None, (at(row, column, row[-1]) for row in sensors))),
            at(units, column).strip("[]() "),
            rate_hz(column),
        )
        for column, name in enumerate(names)
    ]
