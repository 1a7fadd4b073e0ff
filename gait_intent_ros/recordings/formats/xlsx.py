"""Excel workbooks, through openpyxl. Each sheet is read as the text that saving it would give."""

import dataclasses
import datetime
import itertools
import warnings
import weakref
import zipfile
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from gait_intent_ros import limits
from gait_intent_ros.errors import InputError, NotARecordingError, absent
from gait_intent_ros.recordings.formats.delimited import text_tables
from gait_intent_ros.recordings.formats.libraries import damaged, require
from gait_intent_ros.recordings.tables.table import Table

_RATIO_JUDGED_FROM_BYTES = 4 * 2**20
_ROWS_AT_ONCE = 500
# With the second, openpyxl expands no XML entities.
_PACKAGES = ("openpyxl", "defusedxml")


def sheets(path: Path) -> dict[str, Iterator[Table]]:
    with _failing_plainly(path):
        _check_archive(path)
    require(path, "xlsx", *_PACKAGES)
    file = path.open("rb")
    with _failing_plainly(path):
        import openpyxl

        # A formula gives the value that was stored with it, and is never worked out.
        workbook = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    weakref.finalize(workbook, file.close)
    if len(workbook.worksheets) > limits.SHEETS:
        raise InputError(f"{path} has more than the limit of {limits.SHEETS} sheets. Split it.")
    return {sheet.title: _tables(path, sheet) for sheet in workbook.worksheets}


def _tables(path: Path, sheet: Any) -> Iterator[Table]:
    # Some programs state a wrong size.
    sheet.reset_dimensions()
    for table in text_tables(path, partial(_lines, path, sheet), "\t"):
        yield dataclasses.replace(table, place=f", sheet '{sheet.title[:40]}'{table.place}")


def _check_archive(path: Path) -> None:
    """zipfile unpacks no more of a part than its directory says."""
    with zipfile.ZipFile(path) as archive:
        sizes = [(part.filename, part.file_size) for part in archive.infolist()]
    if not any(name.startswith("xl/") for name, _ in sizes):
        raise NotARecordingError(
            f"{path} is an archive, or a spreadsheet that is not xlsx. "
            "Unpack it, or save the table as CSV."
        )
    most = max(_RATIO_JUDGED_FROM_BYTES, limits.WORKBOOK_RATIO * path.stat().st_size)
    if sum(size for _, size in sizes) > most:
        raise InputError(
            f"{path} unpacks to over {limits.WORKBOOK_RATIO} times its size, which is the limit. "
            "If it really is a recording, save it as CSV."
        )
    for name, size in sizes:
        if size > limits.WORKBOOK_PART_BYTES and not name.startswith("xl/worksheets/sheet"):
            raise InputError(
                f"{path} holds more than the limit of {limits.WORKBOOK_PART_BYTES >> 20} MiB of "
                "text or styles. Save the table as CSV."
            )


@contextmanager
def _failing_plainly(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except ImportError:
        raise absent(path, "xlsx", *_PACKAGES) from None
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise.
        raise damaged(path, "xlsx spreadsheet", f"{type(error).__name__}: {error}") from None


def _lines(path: Path, sheet: Any) -> Generator[list[str], None, None]:
    rows, width = sheet.iter_rows(values_only=True), 0
    for _ in range(limits.WORKBOOK_ROWS // _ROWS_AT_ONCE + 2):
        with _failing_plainly(path):
            lines = [_line(path, row) for row in itertools.islice(rows, _ROWS_AT_ONCE)]
        if not lines:
            return
        # A sheet stores no empty cells at the end of a row.
        width = width or max(line.count("\t") for line in lines)
        yield [line + "\t" * (width - line.count("\t")) + "\n" for line in lines]
    raise damaged(path, "xlsx spreadsheet", "it has more rows than a sheet can")


def _line(path: Path, row: tuple[Any, ...]) -> str:
    line = "\t".join(map(_text, row)).rstrip("\t")
    if len(line) > limits.LINE_CHARACTERS:
        raise InputError(
            f"{path} has a row longer than the limit of {limits.LINE_CHARACTERS:,} characters. "
            "Check that this is a table with one sample a row."
        )
    return line


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, str):
        return " ".join(value.replace('"', "'").split())
    return "" if value is None else str(value)
