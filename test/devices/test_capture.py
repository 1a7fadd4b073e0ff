import re

import numpy as np
import pytest

from gait_intent_ros.cli.main import main
from gait_intent_ros.devices.capture import open_capture
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.settings.rig import Rig
from support.devices import new_protocol, numbered, rig_of
from support.real_data import real_data

MS = 10**6


def oracle(path):
    """Ticks and samples, from another project's decoding of the same bytes."""
    ticks, rows = [], []
    for message in path.with_suffix(".decoded.txt").read_text().split("\n\n"):
        vectors = [
            re.search(rf"^{name}\(.*\n +X:(.*)\n +Y:(.*)\n +Z:(.*)", message, re.MULTILINE)
            for name in ("Acceleration", "RateOfTurn")
        ]
        if all(vectors):
            ticks.append(int(re.search(r"SampleTimeFine:\n +(\d+)", message)[1]))
            rows.append([float(text) for vector in vectors for text in vector.groups()])
    return np.array(ticks), np.array(rows, np.float32)


def opened(tmp_path, data, protocol, rig=None):
    (tmp_path / "walk.bin").write_bytes(data)
    return open_capture(tmp_path / "walk.bin", protocol, rig or Rig())


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_xsens_captures_convert_to_their_oracle(tmp_path, number):
    (path,) = real_data(f"vendor/xsens/{number}.bin")
    ticks, rows = oracle(path)
    out = tmp_path / ("capture.csv" if number % 2 else "bag")
    assert main(["convert", str(path), "--protocol", "xsens", "--out", str(out)]) == 0
    trial = open_recording(out, Rig()).load()
    assert len(rows) > 90 and trial.streams[0].rate_hz == 100
    np.testing.assert_array_equal(trial.blocks["left_foot"].values, rows)
    np.testing.assert_array_equal(trial.blocks["left_foot"].times_ns, ticks * 100_000)


def test_an_xsens_capture_without_plain_acceleration_says_so():
    (path,) = real_data("vendor/xsens/5.bin")
    with pytest.raises(InputError, match="no plain acceleration"):
        open_capture(path, "xsens", Rig())


def test_two_insoles_in_a_long_capture_keep_their_times_and_gaps(tmp_path):
    rig = rig_of(
        "radio: {protocol: frame, port: x}",
        "left_insole: {device: radio, id: 1, rate_hz: 100, channels: [a, b]}, "
        "right_insole: {device: radio, id: 2, rate_hz: 50, channels: [b], columns: [2], scale: 2}",
    )
    encode, starts = new_protocol("frame").encode, [n for n in range(0, 60_000, 20) if n != 500]
    data = b"".join(
        encode(numbered(n, 20, 2), n - 1000, 100, 1)
        + encode(numbered(n // 2, 10, 2), n // 2, 50, 2)
        for n in starts
    )
    recording = opened(tmp_path, data, "frame", rig)
    assert len(list(recording.chunks())) > 2
    left, right = recording.load().blocks.values()
    assert len(left) == 2 * len(right) == 59_980
    np.testing.assert_array_equal(left.times_ns, left.values[:, 0].astype(int) * 10 * MS)
    np.testing.assert_array_equal(right.times_ns, (right.values[:, 0].astype(int) - 2) * 10 * MS)


@pytest.mark.parametrize("tick", [b"0", b"1e25"])
def test_a_clock_that_falls_or_leaps_leaves_a_gap(tmp_path, tick):
    rig = rig_of(
        "board: {protocol: lines, port: x, first_column: millis}",
        "emg: {device: board, rate_hz: 100, channels: [a]}",
    )
    data = b"\n5000,1\n5010,2\n" + tick + b",3\n"
    block = opened(tmp_path, data, "lines", rig).load().blocks["emg"]
    assert (block.times_ns // MS).tolist() == [5000, 5010, 6010]


def test_what_is_assumed_without_a_rig_is_said(tmp_path, caplog):
    data = new_protocol("witmotion").encode(numbered(0, 5, 6), 0, 100, None)
    assert len(opened(tmp_path, data, "witmotion").load().blocks["left_foot"]) == 5
    assert "left_foot at 100 Hz" in caplog.text


def test_a_moticon_capture_needs_no_rig(tmp_path):
    data = b"".join(b"%.2f" % (n / 50) + b" %d" % n * 50 + b"\n" for n in range(9))
    trial = opened(tmp_path, data, "moticon").load()
    assert [(spec.name, len(spec.channels), spec.rate_hz) for spec in trial.streams] == [
        (f"{side}_{site}", width, 50)
        for side in ("left", "right")
        for site, width in (("insole", 16), ("foot", 6))
    ]


@pytest.mark.parametrize(
    ("written_as", "read_as", "message"),
    [
        (None, "xsens", "is empty"),
        ("witmotion", "xsens", "speaks witmotion"),
        ("frame", "frame", "Give --rig"),
        ("xsens", "xsense", "Did you mean 'xsens'"),
    ],
)
def test_refusals(tmp_path, written_as, read_as, message):
    encode = new_protocol(written_as or "frame").encode
    data = b"".join(encode(numbered(n, 1, 6), n, 100, 1) for n in range(9 if written_as else 0))
    with pytest.raises(InputError, match=message):
        opened(tmp_path, data, read_as)
