"""`convert STREAM=FILE ...`: one file a sensor."""

import numpy as np
import pytest

from gait_intent_ros.cli.main import main
from support.exports import (
    CELLS,
    COUNT,
    G_DEG,
    SI,
    TIMES_S,
    assert_samples,
    dot,
    metawear,
    mtw,
    table,
)
from support.tables import load

ROWS = np.arange(COUNT)
SIX = "ax,ay,az,gx,gy,gz"


def convert(folder, files, *options):
    words = []
    for index, (stream, content) in enumerate(files):
        (folder / f"{index}.txt").write_text(content, encoding="utf-8")
        words.append(f"{stream}={folder / f'{index}.txt'}")
    status = main(["convert", *words, "--out", str(folder / "out.csv"), *map(str, options)])
    assert (folder / "out.csv").exists() != bool(status)
    return None if status else load(folder / "out.csv")


def dated(rows):
    stamps = np.datetime64("2024-12-31T23:59:59.800") + 10 * rows.astype("m8[ms]")
    return table(f"time,{SIX}", stamps.astype(str), SI[rows])


# Each wraps, or passes midnight, between the first file's start and the second's.
EXPORTS = {
    "mtw": lambda rows: mtw(2**16 - 20 + rows, SI[rows]),
    "dot": lambda rows: dot(2**32 - 200_000 + 10_000 * rows, SI[rows]),
    "8-bit counter": lambda rows: table(f"seq,{SIX}", (240 + rows) % 256, SI[rows]),
    "dates": dated,
    "times of day": lambda rows: dated(rows).replace("2024-12-31T", "").replace("2025-01-01T", ""),
}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("export", EXPORTS)
def test_files_are_aligned_through_a_wrap_and_lost_packets(tmp_path, export, order):
    early, late = np.delete(ROWS, [19, 20, 100]), ROWS[30:]
    files = [("left_foot", EXPORTS[export](early)), ("right_shank", EXPORTS[export](late))]
    trial = convert(tmp_path, files[::order], "--rate", 100)
    assert trial.start_ns == 0
    assert_samples(trial, "left_foot", SI[early], TIMES_S[early])
    assert_samples(trial, "right_shank", SI[late], TIMES_S[late])


def test_acceleration_and_gyro_are_paired_by_time_and_not_across_a_dropout(tmp_path):
    rows = np.delete(ROWS, range(100, 110))[5:]
    gyro = metawear(10 * rows + 2, G_DEG[rows, 3:], "deg/s")
    acc = metawear(10 * ROWS, G_DEG[:, :3], "g")
    trial = convert(tmp_path, [("left_shank", gyro), ("left_shank", acc)])
    assert_samples(trial, "left_shank", SI[rows], TIMES_S[rows] - 0.05)


def test_files_with_no_time_start_together_and_say_so(tmp_path, caplog):
    files = [("right_insole", table("a,b,c", CELLS)), ("right_foot", table(SIX, G_DEG))]
    trial = convert(tmp_path, files, "--rate", 100)
    assert_samples(trial, "right_insole", CELLS)
    assert_samples(trial, "right_foot", SI)
    assert "taken to start together" in caplog.text


def test_one_map_serves_every_file(tmp_path):
    (rig := tmp_path / "rig.yaml").write_text(
        "table: {header: false, time_column: 1, streams: {left_foot: {columns: [2,3,4,5,6,7]}}}"
    )
    files = [("left_thigh", table("", TIMES_S, SI)), ("right_thigh", table("", TIMES_S, -SI))]
    assert_samples(convert(tmp_path, files, "--rig", rig), "right_thigh", -SI)


ACC = metawear(10 * ROWS, G_DEG[:, :3], "g")
DOT = dot(10**7 + 10_000 * ROWS, SI)
REFUSED = {
    "rate_hz: FILL_IN": [("left_foot", mtw(ROWS, SI))],
    "needs acceleration and gyro": [("left_foot", ACC)],
    "once each": [("left_foot", ACC), ("left_foot", ACC)],
    "left_foot comes twice": [("left_foot", DOT), ("left_foot", DOT)],
    "not a stream's name": [("left_fot", DOT)],
    "ends before": [("left_foot", DOT), ("right_foot", dot(10**8 + 10_000 * ROWS, SI))],
    "not synchronised": [("left_foot", DOT), ("right_foot", dot(10_000 * ROWS, SI, "Un-synced"))],
    "cannot be aligned": [("left_foot", DOT), ("right_foot", dated(ROWS))],
    "nothing tells what these are": [("left_insole", DOT)],
}


@pytest.mark.parametrize("message", REFUSED)
def test_files_that_make_no_recording_are_refused(tmp_path, capsys, message):
    assert convert(tmp_path, REFUSED[message]) is None
    assert message in capsys.readouterr().err
