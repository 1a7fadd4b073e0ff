"""A kind of sensor that is only described, and nowhere else named, works throughout."""

import numpy as np
import pytest

from gait_intent_ros import offline
from gait_intent_ros.devices.diagnosis.examination import diagnose
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.recordings.writing import write_recording
from gait_intent_ros.signals.kinds import KINDS, Kind
from gait_intent_ros.storage.rig_file import load_rig


@pytest.fixture
def table(monkeypatch, tmp_path):
    kind = Kind(("crutch",), "sensor.Sensor", "force", lambda rows: rows[:, 0], channels=("force",))
    monkeypatch.setitem(KINDS, "crutch", kind)
    path = tmp_path / "walk.csv"
    path.write_text("time,left_crutch.Force\n" + "".join(f"{n / 100},{n}\n" for n in range(300)))
    return path


def test_it_is_read_stored_checked_and_named_in_a_rig(table, tmp_path):
    (tmp_path / "rig.yaml").write_text("streams: {left_crutch: {rate_hz: 100}}")
    rig = load_rig(tmp_path / "rig.yaml")
    trial = open_recording(table, rig).load()
    assert trial.streams == rig.live_streams()
    write_recording(trial, tmp_path / "bag")
    np.testing.assert_array_equal(
        offline.read(tmp_path / "bag")["left_crutch"]["force"], range(300)
    )
    assert set(offline.predict(table)["phase"]["reason"]) == {"no_sensor"}
    assert not diagnose(trial.streams, trial.blocks)["left_crutch"].faults


def test_its_channels_are_required(table):
    table.write_text(table.read_text().replace("Force", "torque"))
    with pytest.raises(InputError, match=r"left_crutch\.force cannot be found"):
        offline.read(table)
