import csv
from dataclasses import replace

import pytest

from gait_intent_ros.cli.main import main
from gait_intent_ros.pipeline.model_file import save_model
from gait_intent_ros.recordings.writing import write_recording
from gait_intent_ros.signals.block import NS_PER_S
from support.simulated import short_trial, simulated_model

TABLES = ("phase", "mode", "alarm")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("predict")
    write_recording(short_trial(), folder / "anna" / "walk.csv.gz")
    save_model(simulated_model(), folder / "model.gait")
    return folder / "anna" / "walk.csv.gz", folder / "model.gait"


def gait_intent(*words):
    return main([str(word) for word in words])


def rows(folder, table):
    with (folder / f"{table}.csv").open() as file:
        return list(csv.DictReader(file))


def test_the_tables_follow_the_documented_form(files, tmp_path):
    assert gait_intent("predict", files[0], "--model", files[1], "--out", tmp_path) == 0
    phase, mode, alarm = (rows(tmp_path / "walk", table) for table in TABLES)
    assert list(phase[0])[:4] == ["time", "side", "phase", "percent"]
    assert list(mode[0])[:3] == ["time", "mode", "confidence"]
    assert list(alarm[0])[:3] == ["time", "side", "state"]
    for table in (phase, mode, alarm):
        times_s = [float(row["time"]) for row in table]
        assert times_s == sorted(times_s)
    assert len(phase) >= 2 * 1200
    assert phase[0]["percent"] == "" and 0 <= float(phase[-1]["percent"]) < 100
    assert {"heel_strike", "heel_off", "swing", "unknown"} <= {row["phase"] for row in phase}
    assert {"level_walk", "stair_ascent"} <= {row["mode"] for row in mode}
    (slip,) = [row for row in alarm if row["state"] == "slip"]
    (onset_ns,) = short_trial().labels.slip_onsets_ns("right")
    assert slip["side"] == "right" and 0 <= float(slip["time"]) - onset_ns / NS_PER_S < 0.3


def test_a_csv_and_its_bag_give_the_same_tables(files, tmp_path):
    assert gait_intent("convert", files[0], "--out", tmp_path / "bag") == 0
    out = tmp_path / "out"
    assert (
        gait_intent("predict", files[0], tmp_path / "bag", "--model", files[1], "--out", out) == 0
    )
    for table in TABLES:
        assert rows(out / "bag", table) == rows(out / "walk", table)


def test_two_recordings_with_one_name_both_keep_their_results(files, tmp_path):
    trial = short_trial()
    one_foot = replace(
        trial, streams=trial.streams[:1], blocks={"left_insole": trial.blocks["left_insole"]}
    )
    write_recording(one_foot, tmp_path / "ben" / "walk.csv")
    out = tmp_path / "out"
    assert gait_intent("predict", files[0], tmp_path / "ben" / "walk.csv", "--out", out) == 0
    assert len(rows(out / "anna_walk", "phase")) > 1.9 * len(rows(out / "ben_walk", "phase"))


def test_earlier_results_are_not_overwritten(files, tmp_path, capsys):
    (tmp_path / "walk").mkdir()
    (tmp_path / "walk" / "phase.csv").write_text("mine")
    assert gait_intent("predict", files[0], "--out", tmp_path) == 1
    assert "exists already" in capsys.readouterr().err
    assert (tmp_path / "walk" / "phase.csv").read_text() == "mine"


def test_a_bad_model_is_one_message_and_writes_nothing(files, tmp_path, capsys):
    assert gait_intent("predict", files[0], "--model", files[0], "--out", tmp_path / "out") == 1
    assert capsys.readouterr().err.count("\n") == 1
    assert not (tmp_path / "out").exists()
