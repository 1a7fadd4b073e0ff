"""Binary formats: a library reads the arrays in a process of its own, and they become a table.

These libraries trust the sizes that a file states, and damage can crash or hang them. So their
process has a cap on memory and time. It hands the samples over in a temporary file.
"""

import importlib
import json
import logging
import os
import resource
import struct
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros import limits
from gait_intent_ros.errors import InputError, absent
from gait_intent_ros.recordings.formats.libraries import damaged, require
from gait_intent_ros.recordings.tables.layout import Layout
from gait_intent_ros.recordings.tables.table import Column, Page, Table
from gait_intent_ros.storage.notices import notice

VALUES_AT_ONCE = 2**17

_INDEX_START = struct.Struct("<Q")


class Array(NamedTuple):
    """Columns of one length: numbers in blocks of shape (rows, columns), or one column of words.

    A column's `clock` counts through the columns of all arrays.
    """

    columns: Sequence[Column]
    blocks: Iterable[NDArray[Any]] = ()
    words: Sequence[str] | None = None


class Library(NamedTuple):
    """`module` lies beside this one, and has `arrays(path) -> Iterator[Array]`."""

    kind: str
    module: str
    extra: str
    package: str


def tables(library: Library, path: Path) -> Iterator[Table]:
    require(path, library.extra, library.package)
    spool = tempfile.TemporaryFile()  # noqa: SIM115 (open for as long as the table is)
    try:
        index = _spooled(library, path, spool)
    except BaseException:
        spool.close()
        raise
    columns: list[Column] = []
    homes: list[tuple[dict[str, Any], int]] = []
    for array in index:
        columns += [Column(*own)._replace(length=array["length"]) for own in array["columns"]]
        homes += [(array, place) for place in range(len(array["columns"]))]

    def pages(wanted: Collection[int], _: Layout) -> Iterator[Page]:
        arrays = {id(homes[column][0]): homes[column][0] for column in wanted}
        step = VALUES_AT_ONCE // sum(len(array["columns"]) for array in arrays.values()) + 1
        length = min(array["length"] for array in arrays.values())
        for start in range(0, length, step):
            rows = range(start, min(start + step, length))
            read = {key: _read(spool, array, rows) for key, array in arrays.items()}
            own = {c: read[id(homes[c][0])][:, homes[c][1]] for c in wanted}
            yield Page(own, np.arange(rows.start, rows.stop) + 1)

    weakref.finalize(pages, spool.close)
    if not columns:
        raise InputError(
            f"{path} holds no arrays of samples. Check that this is the right file. "
            "Objects, such as MATLAB's tables, cannot be read: save them as matrices, or as CSV."
        )
    yield Table(path, columns, pages, row_word="sample")


def _read(spool: BinaryIO, array: dict[str, Any], rows: range) -> NDArray[Any]:
    if array["words"] is not None:
        return np.array(array["words"][rows.start : rows.stop], dtype=object)[:, None]
    row_bytes = 8 * len(array["columns"])
    data = os.pread(spool.fileno(), len(rows) * row_bytes, array["start"] + rows.start * row_bytes)
    return np.frombuffer(data).reshape(len(rows), -1)


def _spooled(library: Library, path: Path, spool: BinaryIO) -> list[dict[str, Any]]:
    """It runs in an empty folder, so that no file beside the recording passes for a module."""
    modules = os.pathsep.join(os.path.abspath(entry) for entry in sys.path if entry)  # noqa: PTH100
    quiet = {"OPENBLAS_NUM_THREADS": "1", "HDF5_PLUGIN_PRELOAD": "::", "PYTHONPATH": modules}
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [sys.executable, "-m", __name__, *library, path.absolute()],
            stdin=subprocess.DEVNULL,
            stdout=spool,
            stderr=subprocess.DEVNULL,
            cwd=folder,
            env=os.environ | quiet,
        )
    if done.returncode:
        raise damaged(path, library.kind, f"{library.package} crashed on it, or ran out of time")
    end = spool.seek(-_INDEX_START.size, os.SEEK_END)
    (start,) = _INDEX_START.unpack(spool.read())
    spool.seek(start)
    result = json.loads(spool.read(end - start))
    if "absent" in result:
        raise absent(path, library.extra, library.package)
    if "damaged" in result:
        raise damaged(path, library.kind, result["damaged"])
    if "refused" in result:
        raise InputError(f"{path} {result['refused']}")
    for message in result["notices"]:
        notice(path, message)
    return list(result["arrays"])


def allowed_bytes(path: Path) -> int:
    return limits.LIBRARY_BYTES + limits.LIBRARY_BYTES_PER_BYTE * path.stat().st_size


def _cap(path: Path) -> None:
    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    cpu_s = limits.LIBRARY_CPU_S + limits.LIBRARY_CPU_S_PER_BYTE * path.stat().st_size
    for kind, most in (
        (resource.RLIMIT_AS, in_use + allowed_bytes(path)),
        (resource.RLIMIT_CPU, round(cpu_s)),
        (resource.RLIMIT_CORE, 0),
    ):
        held = resource.getrlimit(kind)[0]
        most = most if held == resource.RLIM_INFINITY else min(most, held)
        resource.setrlimit(kind, (most, most))


def _write(arrays: Iterable[Array], out: BinaryIO, most_bytes: int) -> list[dict[str, Any]]:
    index: list[dict[str, Any]] = []
    column_count = 0
    for columns, blocks, words in arrays:
        if (column_count := column_count + len(columns)) > limits.COLUMNS:
            raise InputError(
                f"has more than the limit of {limits.COLUMNS:,} columns. Save one trial's sensors."
            )
        start, length = out.tell(), len(words or ())
        for block in blocks:
            if out.tell() + 8 * block.size > most_bytes:
                raise MemoryError
            out.write(np.ascontiguousarray(block.reshape(-1, len(columns)), np.float64).data)
            length += len(block)
        index.append({"columns": columns, "start": start, "length": length, "words": words})
    return index


class _Notices(logging.Handler):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self._prefix = f"{path}: "
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage().removeprefix(self._prefix))


def _serve(library: Library, path: Path) -> None:
    # What a library prints must not land among the samples.
    with os.fdopen(os.dup(1), "wb") as out:
        os.dup2(2, 1)
        logging.getLogger("gait_intent_ros").addHandler(notices := _Notices(path))
        result: dict[str, Any]
        try:
            module = importlib.import_module(f"{__package__}.{library.module}")
            _cap(path)
            arrays = _write(module.arrays(path), out, allowed_bytes(path))
            result = {"arrays": arrays, "notices": notices.messages}
        except ImportError:
            result = {"absent": True}
        except InputError as error:
            result = {"refused": str(error).removeprefix(f"{path} ")}
        except MemoryError:
            result = {
                "refused": f"unpacks to more than the limit of {allowed_bytes(path) >> 20:,} MiB "
                "for a file of its size, or is damaged. Save it unpacked, or copy it again."
            }
        except Exception as error:  # Each library has its own ways to fail.
            result = {"damaged": f"{type(error).__name__}: {error}"}
        start = out.tell()
        out.write(json.dumps(result).encode() + _INDEX_START.pack(start))


if __name__ == "__main__":
    _serve(Library(*sys.argv[1:-1]), Path(sys.argv[-1]))
