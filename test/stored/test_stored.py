"""What users stored with an earlier release opens with the same results.

Each version's folder was made once, from the simulated wearer. Never make one again.
"""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

from gait_intent_ros.pipeline.model_file import MODEL_FORMAT_VERSION, load_model
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.settings.rig import RIG_FORMAT_VERSION
from gait_intent_ros.storage.rig_file import load_rig

HERE = Path(__file__).parent
VERSIONS = sorted(HERE.glob("v*"))


def each(pattern):
    paths = [path for version in VERSIONS for path in sorted(version.glob(pattern))]
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(HERE)))


def expected(path):
    return json.loads((path.parent / "expected.json").read_text())[path.name]


def trial_in(bag):
    return open_recording(bag, load_rig(bag.parent / "rig.yaml")).load()


def contents(trial):
    return {
        "fingerprint": trial.fingerprint,
        "streams": [[spec.name, list(spec.channels), spec.rate_hz] for spec in trial.streams],
        "spans_ns": [block.times_ns[[0, -1]].tolist() for block in trial.blocks.values()],
        "labels": [list(label) for label in trial.labels.entries],
    }


def results(model_path):
    """Probabilities and not modes, as another processor's rounding may move a change by a frame."""
    trial, model = trial_in(HERE / "v1" / "bag_mcap"), load_model(model_path)
    states = Pipeline(trial.streams, model).run(trial.chunks())
    return {
        "classes": list(model.mode.classes),
        "probabilities": [state.probabilities for state in states.mode if state.probabilities][::8],
        "alarms_ns": sorted({state.onset_ns for state in states.alarm} - {None}),
    }


def holds(found, wanted):
    """A later release may add keys."""
    if not isinstance(wanted, dict):
        return found == wanted
    return all(key in found and holds(found[key], value) for key, value in wanted.items())


def settings(rig_path):
    return json.loads(json.dumps(dataclasses.asdict(load_rig(rig_path))))


def test_the_present_versions_have_a_folder():
    assert HERE / f"v{max(MODEL_FORMAT_VERSION, RIG_FORMAT_VERSION)}" in VERSIONS


@each("*.yaml")
def test_a_rig_holds_the_same_settings(path):
    assert holds(settings(path), expected(path))


@each("bag_*")
def test_a_bag_holds_the_same_samples_and_labels(path):
    assert contents(trial_in(path)) == expected(path)


@each("*.gait")
def test_a_model_gives_the_same_results(path):
    found, wanted = results(path), expected(path)
    assert found["classes"] == wanted["classes"]
    if load_model(path).slip or "alarms_ns" in wanted:
        # A model's thresholds tune the shipped detector, which may get quicker, but not later.
        leads_ns = np.subtract(wanted["alarms_ns"], found["alarms_ns"])
        slack_ns = 0 if (slip := load_model(path).slip) and slip.network else 10_000_000
        assert len(found["alarms_ns"]) == len(wanted["alarms_ns"]) > 0
        assert ((leads_ns >= 0) & (leads_ns <= slack_ns)).all()
    np.testing.assert_allclose(found["probabilities"], wanted["probabilities"], atol=2e-3)
