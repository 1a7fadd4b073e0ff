"""Tekscan F-Scan's ASCII movie: lines of `KEY value`, then a grid for each frame."""

import itertools
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.formats.delimited import first_lines
from gait_intent_ros.recordings.formats.frames import Frame, frame_table, numbered_rows, sensels
from gait_intent_ros.recordings.tables.table import Column, Table
from gait_intent_ros.storage.notices import notice
from gait_intent_ros.storage.text import read_lines

SIGNATURE = re.compile(r"^[ \"]{0,9}data_type\W+movie", re.IGNORECASE | re.MULTILINE)

_ENTRY = re.compile(r"\W*([A-Za-z_]+)[\s,;|\"]+(.*)")
_FRAME = re.compile(r"\W*frame\W+(\d{1,9})\b", re.IGNORECASE)
_OUTSIDE = "b"
# The software ends a pair's names in L and R, and adds _M to an export.
_SIDE = re.compile(r"(?:[\d_ -]([lrLR])|[a-z]([LR]))(?:_M)?(?:\.\w+)*$|(?i:(l)eft|(r)ight)")


def tables(path: Path) -> Iterator[Table]:
    lines = list(first_lines(partial(read_lines, path)))
    start = next((n for n, line in enumerate(lines) if _FRAME.match(line)), len(lines))
    entries = (_ENTRY.match(line) for line in reversed(lines[:start]))
    header = {found[1].upper(): found[2].strip(' \t,;|"') for found in entries if found}
    try:
        shape = int(header["ROWS"]), int(header["COLS"])
        period_s = float(header["SECONDS_PER_FRAME"].replace(",", "."))
        grid_line = next(line for line in lines[start + 1 :] if line.strip(' \t\n,;|"'))
    except (KeyError, ValueError, StopIteration):
        raise InputError(
            f"{path} lacks ROWS, COLS, SECONDS_PER_FRAME or a frame. Export the movie again."
        ) from None
    if header.get("MIRROR_ROW", "0") != "0":
        raise InputError(f"{path} has MIRROR_ROW set, so its toe may be at either end. Unset it.")
    delimiter = next((mark for mark in "\t;|," if mark in grid_line), " ")
    places = sensels(path, *shape)
    grids = partial(_grids, path, delimiter, start, shape)
    _, first = next(grids(), (0, []))
    if not (
        inside := [own for own in places if first and first[own[0]].strip().lower() != _OUTSIDE]
    ):
        raise InputError(f"{path} holds no whole frame of an insole. Export the movie again.")

    def frames() -> Iterator[Frame]:
        for number, cells in grids():
            yield Frame(number, (number - 1) * period_s, [cells[place] for place, _ in inside])

    sensor = f"{_side(header.get('FILENAME', ''), path.name)} insole".strip()
    columns = [Column(name, sensor, header.get("UNITS", "")) for _, name in inside]
    yield frame_table(path, delimiter, columns, frames)


def _side(*names: str) -> str:
    """Empty unless the names that tell a side agree."""
    matches = [found for name in names for found in _SIDE.finditer(re.split(r"[\\/]", name)[-1])]
    letters = {letter.lower() for found in matches for letter in found.groups() if letter}
    return {"l": "left", "r": "right"}[letters.pop()] if len(letters) == 1 else ""


def _grids(
    path: Path, delimiter: str, start: int, shape: tuple[int, int]
) -> Iterator[tuple[int, list[str]]]:
    rows = (row for row in numbered_rows(path, delimiter) if row[0] > start)
    for line, title, is_ended in rows:
        if title[0].startswith("@@"):
            return
        if not (frame := _FRAME.match(" ".join(title))):
            if not is_ended:
                break
            raise InputError(f"{path}, line {line}: a frame should start here. Export it again.")
        cells: list[str] = []
        for line, row, is_ended in itertools.islice(rows, shape[0]):
            if is_ended and len(row) != shape[1]:
                raise InputError(
                    f"{path}, line {line}: {len(row)} cells, but COLS is {shape[1]}. "
                    "Export the movie again."
                )
            cells += row * is_ended
        if len(cells) == shape[0] * shape[1]:
            yield int(frame[1]), cells
    notice(path, "the movie is cut short. Its whole frames are read.")
