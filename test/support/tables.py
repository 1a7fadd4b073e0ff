"""A small standard table with known content, and ways to read and compare recordings."""

import numpy as np

from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.signals.kinds import IMU_CHANNELS
from gait_intent_ros.signals.labels import Label
from gait_intent_ros.storage.rig_file import load_rig

COUNT = 120
TIMES_NS = np.arange(COUNT) * 10_000_000
_RANDOM = np.random.default_rng(0)
INSOLE = _RANDOM.uniform(0, 2500, (COUNT, 2)).round(1)
IMU = _RANDOM.normal([0, 0, 9.8, 0, 0, 0], 1, (COUNT, 6)).round(3)
MODES = ["stand"] * 40 + ["level_walk"] * 40 + ["gräs"] * 40
LABELS = {
    Label(0, "mode", "stand"),
    Label(400_000_000, "mode", "level_walk"),
    Label(800_000_000, "mode", "gräs"),
    Label(0, "event", ""),
    Label(700_000_000, "event", "left_slip"),
}
NAMES = [
    "time",
    "mode",
    "event",
    "left_insole.heel",
    "left_insole.tå",
    *(f"left_foot.{channel}" for channel in IMU_CHANNELS),
]


def rows():
    """The header and the rows, as lists of text."""
    return [list(NAMES)] + [
        [f"{i / 100:.2f}", MODES[i], "left_slip" * (i == 70)]
        + [f"{value:.1f}" for value in INSOLE[i]]
        + [f"{value:.3f}" for value in IMU[i]]
        for i in range(COUNT)
    ]


def text(table=None, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in table or rows())


def read(folder, content, rig=None, name="walk.csv"):
    """Saves the content, and the rig's YAML if there is one, and loads the recording."""
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    if rig:
        (folder / "rig.yaml").write_text(rig, encoding="utf-8")
    return load(folder / name, rig and folder / "rig.yaml")


def load(path, rig=None):
    return open_recording(path, load_rig(rig)).load()


def assert_same(trial, expected):
    assert {(s.name, s.channels, s.rate_hz) for s in trial.streams} == {
        (s.name, s.channels, s.rate_hz) for s in expected.streams
    }
    for name, block in expected.blocks.items():
        np.testing.assert_array_equal(trial.blocks[name].times_ns, block.times_ns)
        np.testing.assert_array_equal(trial.blocks[name].values, block.values)
    assert sorted(trial.labels.entries) == sorted(expected.labels.entries)
