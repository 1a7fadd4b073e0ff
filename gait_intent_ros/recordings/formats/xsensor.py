"""XSENSOR's CSV: in each FRAME, each SENSOR's figures and SENSELS, then GROUPs that repeat them."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gait_intent_ros import limits
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.formats.frames import Frame, frame_table, numbered_rows, sensels
from gait_intent_ros.recordings.tables.table import Column, Table
from gait_intent_ros.storage.notices import notice
from gait_intent_ros.storage.text import read_text

SIGNATURE = re.compile(r"^[ \"]{0,9}sensels[^\w\n]*$", re.IGNORECASE | re.MULTILINE)

_DELIMITER = re.compile(r'^[ "]{0,9}frame"? *([\t;,|])', re.IGNORECASE | re.MULTILINE)
_UNITS = re.compile(r"^[ \"]{0,9}units\W+([\w/²]+)", re.IGNORECASE | re.MULTILINE)
_SIDES = {"left": re.compile(r"(?i)-LF\b|left"), "right": re.compile(r"(?i)-RF\b|right")}


class _Grid(NamedTuple):
    sensor: str
    row_count: int
    column_count: int
    cells: list[str]


def tables(path: Path) -> Iterator[Table]:
    start = "".join(itertools.islice(read_text(path), 4))
    delimiter = found[1] if (found := _DELIMITER.search(start)) else ","
    unit = found[1] if (found := _UNITS.search(start)) else ""
    _, _, first = next(_frames(path, delimiter), (0, "", []))
    if not first:
        raise InputError(f"{path} holds no whole frame of SENSELS. Export it again.")
    shapes = [grid[:3] for grid in first]
    orders = [sensels(path, *shape[1:]) for shape in shapes]

    def frames() -> Iterator[Frame]:
        for (number, time, grids), following in itertools.pairwise(
            itertools.chain(_frames(path, delimiter), [(0, "", first)])
        ):
            if [grid[:3] for grid in grids] == shapes:
                pairs = zip(grids, orders, strict=True)
                yield Frame(number, time, [g.cells[at] for g, order in pairs for at, _ in order])
            elif following[2] is first:
                notice(path, "the last frame is cut short, and is left out.")
            else:
                raise InputError(
                    f"{path}, frame {number}: its sensors are not those of the first frame. "
                    "Export it again."
                )

    columns = [
        Column(name, _sensor(grid.sensor, index), unit)
        for index, (grid, order) in enumerate(zip(first, orders, strict=True))
        for _, name in order
    ]
    yield frame_table(path, delimiter, columns, frames)


def _sensor(name: str, index: int) -> str:
    sides = [side for side, pattern in _SIDES.items() if pattern.search(name)]
    return f"{sides[0]} insole" if len(sides) == 1 else f"insole {index + 1}"


def _frames(path: Path, delimiter: str) -> Iterator[tuple[int, str, list[_Grid]]]:
    """Each with its number and time of day. The last may lack grids."""
    rows = numbered_rows(path, delimiter)
    number, time = None, ""
    grids: list[_Grid] = []
    sensor: dict[str, str] = {}
    for line, row, is_ended in rows:
        key, value = row[0].strip().lower(), " ".join(row[1:2]).strip()
        try:
            if key == "frame" and is_ended:
                if number is not None:
                    yield number, time, grids
                number, time, grids, sensor = int(value[:9]), "", [], {}
            elif key == "time":
                time = value
            elif key in ("sensor", "group"):
                sensor = {key: value}
            elif key in ("rows", "columns"):
                sensor[key] = value
            elif key == "sensels" and "sensor" in sensor:
                shape = int(sensor["rows"]), int(sensor["columns"])
                if not 0 < shape[0] * shape[1] <= limits.COLUMNS // (len(grids) + 1):
                    raise ValueError
                cells: list[str] = []
                for line, row, is_ended in itertools.islice(rows, shape[0]):  # noqa: B007
                    if is_ended and len(row) != shape[1]:
                        raise ValueError
                    cells += row * (len(row) == shape[1])
                    if not is_ended and row[-1].strip() != "0":
                        notice(path, "the last line has no line feed, and may be cut short.")
                if len(cells) == shape[0] * shape[1]:
                    grids.append(_Grid(sensor["sensor"], *shape, cells))
                sensor = {}
        except (KeyError, ValueError):
            raise InputError(
                f"{path}, line {line}: this does not fit the frame's Rows and Columns, or these "
                f"pass the limit of {limits.COLUMNS:,} sensels. Export it again."
            ) from None
    if number is not None:
        yield number, time, grids
