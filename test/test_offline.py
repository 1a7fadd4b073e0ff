"""The Python API, against the command's own files."""

import csv
import subprocess
import sys

import numpy as np
import pytest

from gait_intent_ros import offline
from gait_intent_ros.cli.main import main
from gait_intent_ros.recordings.writing import write_recording
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, Activity, simulate

TRIAL = simulate([Activity("stand", 1), Activity("level_walk", 6)], DEMO_STREAMS[1:4])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("offline")
    write_recording(TRIAL, folder / "walk.csv")
    (folder / "rig.yaml").write_text("mode: {method: kinematic}\n")
    return folder


def test_predict_gives_the_commands_tables(folder):
    walk, rig = str(folder / "walk.csv"), str(folder / "rig.yaml")
    assert main(["predict", walk, "--rig", rig, "--out", str(folder / "out")]) == 0
    tables = offline.predict(walk, rig=rig)
    assert set(tables) == {path.stem for path in (folder / "out" / "walk").iterdir()}
    for name, table in tables.items():
        with (folder / "out" / "walk" / f"{name}.csv").open() as file:
            header, *rows = csv.reader(file)
        assert tuple(header) == table.dtype.names and rows
        for column, cells in zip(header, zip(*rows, strict=True), strict=True):
            is_text = table[column].dtype.kind == "U"
            expected = cells if is_text else [float(cell or "nan") for cell in cells]
            np.testing.assert_array_equal(table[column], expected)
    names = (
        "time,side,start,duration,stance_duration,length,speed,slope,mode,step_time,double_support"
    )
    assert ",".join(tables["strides"].dtype.names) == names
    walking = tables["mode"][tables["mode"]["mode"] == "level_walk"]
    assert len(set(walking["confidence"])) > 3


def test_the_mode_needs_no_model_and_no_rig(folder):
    assert offline.predict(folder / "walk.csv")["mode"]["mode"][-1] == "level_walk"


def test_read_gives_the_samples_and_the_labels(folder):
    tables = offline.read(folder / "walk.csv")
    block = TRIAL.blocks["left_ankle"]
    assert set(tables) == {*TRIAL.blocks, "labels"}
    np.testing.assert_array_equal(tables["left_ankle"]["time"], block.times_ns / 1e9)
    np.testing.assert_array_equal(tables["left_ankle"]["gyro_y"], block.values[:, 4])
    assert (1.0, "mode", "level_walk") in tables["labels"].tolist()


def test_a_table_with_no_rows_keeps_its_columns(tmp_path):
    write_recording(simulate([Activity("stand", 1)]), tmp_path / "still.csv")
    assert offline.predict(tmp_path / "still.csv")["strides"]["speed"].shape == (0,)


@pytest.mark.parametrize("key", ["recording", "model", "rig"])
def test_a_missing_file_is_named(folder, key):
    with pytest.raises(offline.InputError, match="nowhere"):
        offline.predict(**{"recording": folder / "walk.csv", key: folder / "nowhere"})


def test_it_needs_no_ros(folder):
    program = (
        "import sys; sys.modules['rclpy'] = sys.modules['gait_intent_ros.msg'] = None\n"
        "from gait_intent_ros import offline; offline.predict(sys.argv[1])"
    )
    subprocess.run([sys.executable, "-c", program, folder / "walk.csv"], check=True, timeout=100)
