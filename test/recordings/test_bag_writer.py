import signal
import subprocess
import sys

import numpy as np
import pytest
from mcap.reader import NonSeekingReader

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.bags.types import Published
from gait_intent_ros.recordings.bags.writer import BagWriter
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.labels import Label
from gait_intent_ros.signals.streams import StreamSpec
from support.tables import load

# Writes half a second at a time, and prints how many samples each flush has made safe.
RECORDER = """
import os, resource, signal, sys
from pathlib import Path
import numpy as np
from gait_intent_ros.recordings.bags.writer import BagWriter
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.streams import StreamSpec

if sys.argv[2] == "full":
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
with BagWriter(Path(sys.argv[1]), [StreamSpec("emg", ("a",), 100)]) as bag:
    for start in range(0, 5000, 50):
        indices = np.arange(start, start + 50)
        bag.write(SampleBlock("emg", indices * 10**7, indices[:, None].astype(np.float32)))
        if sys.argv[2] == "kill" and start == 500:
            os.kill(os.getpid(), signal.SIGKILL)
        bag.flush()
        print(start + 50, flush=True)
"""


def record(path, fate):
    command = [sys.executable, "-B", "-c", RECORDER, path, fate]
    done = subprocess.run(command, capture_output=True, text=True, timeout=100)
    values = load(path).blocks["emg"].values[:, 0]
    assert values.tolist() == list(range(len(values)))
    return done, int(done.stdout.split()[-1]), len(values)


def test_a_kill_costs_only_what_was_not_flushed(tmp_path):
    done, flushed, read = record(tmp_path / "bag", "kill")
    assert done.returncode == -signal.SIGKILL
    assert read == flushed == 500


def test_a_full_disk_costs_only_what_was_not_flushed(tmp_path):
    done, flushed, read = record(tmp_path / "bag", "full")
    assert "File too large" in done.stderr
    assert 0 < flushed <= read <= flushed + 50


def test_a_stream_may_join_late_and_a_label_be_dated_back(tmp_path):
    labels = (Label(10**9, "mode", "stand"), Label(2 * 10**9, "event", "left_slip"))
    with BagWriter(tmp_path / "bag") as bag:
        bag.write_label(labels[0])
        bag.flush()
        bag.add_stream(StreamSpec("emg", ("a",), 100))
        bag.write(SampleBlock("emg", np.arange(100, 4000) * 10**7, np.ones((3900, 1), np.float32)))
        bag.write_label(labels[1])
    trial = load(tmp_path / "bag")
    assert (len(trial.blocks["emg"]), trial.labels.entries) == (3900, labels)


TODAY_S = 1_800_000_000


def logged_s(path, entries):
    """When each is logged, from `TODAY_S`. An entry is a stream, or "output", and its time."""
    with BagWriter(path, [StreamSpec(name, ("a",), 100) for name in ("emg", "emg_2")]) as bag:
        for name, time_s in entries:
            time_ns = TODAY_S * 10**9 + round(time_s * 1e9)
            if name == "output":
                bag.write_output(Published("published/x", "std_msgs/msg/Empty", time_ns, bytes(5)))
            else:
                bag.write(SampleBlock(name, np.array([time_ns]), np.ones((1, 1), np.float32)))
    with next(path.glob("*.mcap")).open("rb") as file:
        messages = NonSeekingReader(file).iter_messages(log_time_order=False)
        return [(it.log_time - TODAY_S * 10**9) / 1e9 for _, _, it in messages]


def test_an_output_may_come_before_the_first_sample(tmp_path):
    entries = [("output", 0), ("output", 0.01), ("emg", 0.02), ("output", 0.03)]
    assert logged_s(tmp_path / "bag", entries) == [0, 0.01, 0.02, 0.03]


@pytest.mark.parametrize("before", [[], [("emg", 0), ("emg_2", 0)]], ids=["at_once", "later"])
def test_samples_that_lay_in_a_queue_are_no_jump_of_the_clock(tmp_path, before):
    outputs = [("output", time_s) for time_s in (0, 0.5, 1, 1.5, 2)]
    queued = [(name, time_s) for name in ("emg", "emg_2") for time_s in (0.1, 1, 2)]
    entries = [*before, *outputs, *queued, ("output", 2.1), ("emg", 2.2)]
    assert logged_s(tmp_path / "bag", entries)[-3:] == [2, 2.1, 2.2]


def test_a_clock_that_jumps_back_is_one_pause_for_all_streams(tmp_path):
    entries = [(name, time_s) for time_s in (0, -60, -59.5) for name in ("emg", "emg_2", "output")]
    assert logged_s(tmp_path / "bag", entries) == [0, 0, 0, 1, 1, 1, 1.5, 1.5, 1.5]


def test_no_flipped_bit_changes_a_sample_in_silence(tmp_path):
    values = np.arange(200, dtype=np.float32)[:, None]
    with BagWriter(tmp_path / "bag", [StreamSpec("emg", ("a",), 100)]) as bag:
        for start in (0, 100):
            bag.write(SampleBlock("emg", np.arange(200) * 10**7, values)[start : start + 100])
            bag.flush()
    path = tmp_path / "bag" / "bag.mcap"
    data, refusals = path.read_bytes(), 0
    with path.open("rb") as file:
        assert len(list(NonSeekingReader(file, validate_crcs=True).iter_messages())) == 50
    for at in range(0, len(data), 23):
        path.write_bytes(data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :])
        try:
            np.testing.assert_array_equal(load(path).blocks["emg"].values, values)
        except InputError:
            refusals += 1
    assert refusals > 0.95 * len(data) / 23
