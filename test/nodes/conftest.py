import pytest

from gait_intent_ros.pipeline.model_file import save_model
from gait_intent_ros.recordings.writing import write_recording
from support.simulated import short_trial, simulated_model


@pytest.fixture(scope="session")
def recording(tmp_path_factory):
    path = tmp_path_factory.mktemp("recording") / "short walk.csv"
    write_recording(short_trial(), path)
    return path


@pytest.fixture(scope="session")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model.gait"
    save_model(simulated_model(), path)
    return path
