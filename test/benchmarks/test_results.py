import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.results import command, papers
from benchmarks.results.alterations import mirrored, rotated, with_other_gains
from benchmarks.results.data import SPLITS
from benchmarks.results.defaults import first_of_each_mode
from benchmarks.results.leakage import both_splits
from benchmarks.results.targets import TARGETS
from gait_intent_ros.evaluation import splits
from gait_intent_ros.evaluation.tally import Figure
from gait_intent_ros.features.statistics import Statistics
from gait_intent_ros.training.mode.fitting import ModeRecipe
from support.labelled import labelled_trial
from support.walks import ANKLE, INSOLE, WITH_A_SLIP, walk, written

WALK = walk(0, WITH_A_SLIP, (INSOLE, ANKLE))


def linear_map(before, after):
    fitted = np.linalg.lstsq(before.astype(float), after.astype(float), rcond=None)[0]
    np.testing.assert_allclose(before @ fitted, after, atol=1e-3)
    return fitted


@pytest.mark.parametrize(
    ("alter", "stream", "handedness"), [(rotated, "right_ankle", 1), (mirrored, "left_ankle", -1)]
)
def test_an_altered_imu_is_still_a_rigid_sensor(alter, stream, handedness):
    before, after = WALK.blocks["right_ankle"].values, alter(WALK).blocks[stream].values
    force, turn = linear_map(before[:, :3], after[:, :3]), linear_map(before[:, 3:], after[:, 3:])
    np.testing.assert_allclose(force @ force.T, np.eye(3), atol=1e-3)
    assert np.linalg.det(force) == pytest.approx(handedness, abs=1e-3)
    np.testing.assert_allclose(turn, handedness * force, atol=1e-3)
    assert np.trace(force) < 2.9


def test_the_labels_change_legs_with_the_mirror():
    labels = mirrored(WALK).labels
    assert labels.slip_onsets_ns("left") == WALK.labels.slip_onsets_ns("right") != []
    times_ns = WALK.blocks["right_ankle"].times_ns
    assert (labels.at("left_contact", times_ns) == WALK.labels.at("right_contact", times_ns)).all()


def test_each_cell_gets_its_own_gain_and_offset():
    before, after = (t.blocks["left_insole"].values for t in (WALK, with_other_gains(WALK)))
    gains, offsets = np.array(
        [np.polyfit(x, y, 1) for x, y in zip(before.T, after.T, strict=True)]
    ).T
    assert 0.5 <= gains.min() < 0.8 * gains.max() and gains.max() <= 2
    assert 0 <= offsets.min() < 0.8 * offsets.max() and offsets.max() <= before.max() / 5


def test_an_added_wearer_gives_only_the_first_seconds_of_each_mode():
    trials = [labelled_trial([(0, 10)], [(0, "mode", "stand"), (2, "mode", "sit")])] * 3
    excerpts = list(first_of_each_mode(trials, 3))
    modes = np.concatenate(
        [t.labels.at("mode", t.blocks["left_insole"].times_ns) for t in excerpts]
    )
    assert len(excerpts) == 2
    assert [(modes == mode).sum() for mode in ("stand", "sit")] == pytest.approx([300, 300], abs=20)


def test_a_random_split_claims_to_read_labels_from_noise():
    def noise(seed):
        random = np.random.default_rng(seed)
        labels = [(start_s, "mode", "ab"[start_s // 3 % 2]) for start_s in range(0, 30, 3)]
        trial = labelled_trial([(0, 30)], labels, name=str(seed))
        block = trial.blocks["left_insole"]
        values = random.normal(size=block.values.shape).astype(np.float32)
        return replace(trial, blocks={"left_insole": replace(block, values=values)})

    recipe = ModeRecipe(features=(Statistics((1000.0,), None),), hop_ms=40.0)
    found = both_splits(splits.by_trial([noise(0), noise(1)], 2), recipe)
    assert found["honest_split"].value < 65 < 85 < found["random_split"].value


def test_one_study_is_redone_and_the_page_judges_it_with_the_cached_ones(tmp_path, capsys):
    """Every cached figure lies on its target, except one that misses it by a hair."""
    for name in SPLITS:
        (tmp_path / name / "anna").mkdir(parents=True)
    written(walk(0, WITH_A_SLIP), tmp_path / "insole_walk" / "anna" / "a.csv")
    page, cache = tmp_path / "results.md", tmp_path / "cache"
    words = [tmp_path, "--out", page, "--cache", cache, "--jobs", 1, "--only", "insole_walk"]
    assert command.main([str(word) for word in words]) == 1
    assert "--only imu_modes" in capsys.readouterr().err and not page.exists()

    headings = (
        *("default", "rotated", "mirrored", "sound labels only", "imu_modes", "imu_walk"),
        *("others alone", "wearer alone", "wearer added", "peng", "liu", "suzuki"),
        *papers.REDUCTIONS,
        *papers.CLASSIFIERS,
    )
    for study in set(command.STUDIES) - {"insole_walk"}:
        column = dict.fromkeys(("people", "minutes", "mode.accuracy"), Figure(2, "%", 2))
        column |= {k: Figure(t.bound, "%", 7, 9) for k, t in TARGETS.get(study, {}).items()}
        findings = dict.fromkeys(headings, column)
        if study == "trained_slips":
            findings["mirrored"] = column | {"slip.found": Figure(93.99, "%", 7, 9)}
        (cache / "all_people" / f"{study}.json").write_text(json.dumps(findings))
    assert command.main([str(word) for word in words]) == 0
    text = page.read_text()
    assert "| 4 of 5 | found 93.990 % (mirrored) against ≥ 94 |" in text
    assert "**93.990 %, missed** <sub>7 of 9</sub>" in text
    assert "| imu_slips, no training | found 88.0 % | 5 of 5 |  |" in text
    assert "| insole_walk | event F1 100.0 % |" in text


def test_a_folder_without_the_sets_is_refused(tmp_path, capsys):
    assert command.main([str(tmp_path), "--out", str(tmp_path / "results.md")]) == 1
    assert "lacks insole_walk" in capsys.readouterr().err
