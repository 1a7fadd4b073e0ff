"""A table's clock is checked against its neighbours, and against the file's other clocks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gait_intent_ros.recordings.timing.stamps import mended
from gait_intent_ros.storage import text
from support.exports import AXES, SI, TIMES_S, assert_samples, offered, table
from support.tables import read

NAMES = ",".join(f"left_shank.{axis}" for axis in AXES)
MS = 20_000 + np.arange(300) * 10
STRAYS = {
    "stale": ([50, 52, 120, 121, 200], lambda ms: ms - 1354),
    "zero": ([100], lambda ms: 0),
    "leap": ([100], lambda ms: ms + 200_000_000),
    "all ones": ([100], lambda ms: 2**32 - 1),
    "first": ([0], lambda ms: 0),
    "last": ([299], lambda ms: ms + 10**7),
    "a second": (range(100, 200), lambda ms: ms + 20_000),
}


@pytest.mark.parametrize("piece_bytes", [2**17, 7000])
@pytest.mark.parametrize("kind", STRAYS)
def test_stray_stamps_are_replaced(tmp_path, caplog, monkeypatch, kind, piece_bytes):
    monkeypatch.setattr(text, "_PIECE_BYTES", piece_bytes)
    rows, stray = STRAYS[kind]
    stamps = MS.copy()
    stamps[list(rows)] = stray(MS[list(rows)])
    modes = ["stand"] * 100 + ["level_walk"] * 200
    trial = read(tmp_path, table(f"time_ms,{NAMES},mode", stamps, SI, modes))
    assert_samples(trial, "left_shank", SI)
    assert [label.time_ns for label in trial.labels.entries] == [20 * 10**9, 21 * 10**9]
    assert "that their neighbours contradict" in caplog.text


@pytest.mark.parametrize("first", [12_000_000, 2**24 - 40_000])
def test_a_zero_on_a_clock_that_wraps_is_no_wrap(tmp_path, first):
    ticks = (first + np.rint(TIMES_S * 32768).astype(int)) % 2**24
    ticks[100] = 0
    rig = "table: {time_column: ticks, time_unit: 0.000030517578125}"
    block = read(tmp_path, table(f"ticks,{NAMES}", ticks, SI), rig).blocks["left_shank"]
    np.testing.assert_allclose((block.times_ns - block.times_ns[0]) / 1e9, TIMES_S, atol=5e-5)


@given(st.lists(st.tuples(st.integers(3, 200), st.integers(-5000, 5000)), max_size=4))
def test_gaps_and_true_jumps_are_kept(breaks):
    stamps = MS.copy()
    for at, (row, jump_ms) in enumerate(breaks):
        stamps[row + at :] += jump_ms if not at else abs(jump_ms) + 6000
    assert (mended(stamps, 50, (True, True)) == stamps).all()


def test_a_stream_that_lags_another_in_the_file_is_no_stray(tmp_path, caplog):
    rows = (f"{1 + n / 100},{n},\n{n / 100},,{n}\n" for n in range(300))
    trial = read(tmp_path, "time,left_insole.heel,right_insole.heel\n" + "".join(rows))
    assert trial.blocks["right_insole"].times_ns[:2].tolist() == [0, 10**7]
    assert "contradict" not in caplog.text


@pytest.mark.parametrize("host_first", [True, False])
def test_clocks_that_disagree_leave_the_choice_open(tmp_path, host_first):
    host, board = MS + np.maximum(0, MS - 20_600), MS.copy()
    board[[50, 120, 200]] -= 1354
    columns = {"host_time": host, "board_time": board}
    order = sorted(columns, reverse=host_first)
    content = table(",".join([*order, NAMES.replace(".", "_")]), *map(columns.get, order), SI)
    rig = offered(tmp_path, content)
    assert "2.99 s by 'board_time'" in rig and "5.38 s by 'host_time'" in rig
    assert_samples(read(tmp_path, content, rig.replace("FILL_IN", "board_time")), "left_shank", SI)


def test_clocks_that_agree_need_no_choice(tmp_path):
    content = table(f"board_time,host_time,{NAMES.replace('.', '_')}", MS, MS // 40 * 40 + 500, SI)
    assert_samples(read(tmp_path, content), "left_shank", SI)
