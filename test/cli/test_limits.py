"""Files past the limits, given to the command under a cap on its memory and processor time."""

import gzip
import resource
import struct
import subprocess
import sys
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest

from gait_intent_ros import limits
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.recordings.writing import write_recording
from gait_intent_ros.settings.rig import Rig
from support.exports import fscan
from support.tables import text

HEADER = "time,emg.a\n0,1\n0.01,1\n"
# The processor time only ends a run that would never end.
CAPS = {resource.RLIMIT_AS: 2**30, resource.RLIMIT_CPU: 30}


def sparse(start, size):
    def write(path):
        with path.open("wb") as file:
            file.write(start)
            file.truncate(size)

    return write


def large_index(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("model.json", "[" + "[]," * (limits.MODEL_UNPACKED_BYTES // 64) + "[]]")


def deep_index(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("model.json", "[" * 10**6)


def workbook(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 2**23)


def packed_matrix(path):
    """A MAT file whose packed variable holds 2 GiB of zeros, of which only the start is there."""
    matrix = struct.pack("<II4I2I2i", 14, 2**31 + 48, 6, 8, 6, 0, 5, 8, 2**28, 1)
    packed = zlib.compress(matrix + struct.pack("<HH4sII", 1, 1, b"a", 9, 2**31) + bytes(2**20))
    header = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
    path.write_bytes(header + struct.pack("<II", 15, len(packed)) + packed)


def columns(names):
    return ",".join(["time", *names]) + "\n"


ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(29))
LARGE_CHUNK = b"\x89MCAP0\r\n" + struct.pack("<BQ16xQII4sQ", 6, 44, 2**40, 0, 4, b"zstd", 0)
CASES = {
    "file size": ("", sparse(HEADER.encode(), limits.TABLE_BYTES + 1), "limit of 32 GiB"),
    "line length": ("", sparse(HEADER.encode() * 30, 2**32), "line 91: longer than the limit"),
    "gzip": ("", gzip.compress(HEADER.encode() + b"\n" * 2**23), "500 times its size"),
    "columns": ("", columns(["x"] * limits.COLUMNS), "limit of 4,096 columns"),
    "channels": ("", columns(f"emg.{i}" for i in range(1025)), "limit of 1,024 channels"),
    "streams": ("", columns(f"emg_{i}.a" for i in range(65)), "limit of 64 streams"),
    "name": ("", columns(["emg." + "x" * 201]), "limit of 200 characters"),
    "no header": ("", ("a," * 4000 + "\n") * 300, "no table of numbers"),
    "workbook": ("", workbook, "100 times its size"),
    "matrix": ("", packed_matrix, "limit of 256 MiB"),
    "grid": ("", fscan().replace("ROWS 3", "ROWS 999999999"), "limit of 4,096"),
    "bag record": ("", LARGE_CHUNK, "limit of 128 MiB"),
    "yaml size": ("--rig", sparse(b"#" * 300, 2**32), "limit of 256 KiB"),
    "yaml nesting": ("--rig", "streams: " + "[" * 10**5, "deeper than the limit of 32"),
    "yaml aliases": ("--rig", ALIASES, "Use fewer aliases"),
    "model size": ("--model", sparse(b"PK", 2**32), "limit of 256 MiB"),
    "model index": ("--model", large_index, "8 MiB for model.json"),
    "model nesting": ("--model", deep_index, "is damaged"),
}


def cap():
    for kind, most in CAPS.items():
        resource.setrlimit(kind, (most, most))


@pytest.mark.parametrize("case", CASES)
def test_past_a_limit_the_refusal_is_plain(tmp_path, case):
    option, content, message = CASES[case]
    large, walk = tmp_path / "large", tmp_path / "walk.csv"
    walk.write_text(text(), encoding="utf-8")
    if callable(content):
        content(large)
    else:
        large.write_bytes(content if isinstance(content, bytes) else content.encode())
    words = ["predict", *([walk, option] if option else []), large, "--out", tmp_path / "out"]
    command = [sys.executable, "-m", "gait_intent_ros", *words]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap)
    large.unlink()
    assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
    assert message in done.stderr
    assert not list(tmp_path.glob("out/*"))


@pytest.mark.parametrize("name", ["table.csv", "bag"])
def test_memory_does_not_grow_with_the_recording(tmp_path, name):
    peaks = []
    for seconds in (60, 130):
        source = tmp_path / str(seconds) / "table.csv"
        source.parent.mkdir()
        names = columns(f"emg.{channel}" for channel in range(32))
        cells = ",".join(map(str, np.arange(32) + 0.5))
        source.write_text(names + "".join(f"{i / 200},{cells}\n" for i in range(200 * seconds)))
        if name == "bag":
            write_recording(open_recording(source, Rig()), source.with_name(name))
        recording = open_recording(source.with_name(name), Rig())
        tracemalloc.start()
        count = sum(len(chunk.blocks[0]) for chunk in recording.chunks())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert count == 200 * seconds
    further_bytes = 70 * 200 * 32 * 4
    assert peaks[1] - peaks[0] < further_bytes / 2
