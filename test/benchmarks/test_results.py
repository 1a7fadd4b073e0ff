import json
import re
from pathlib import Path

import numpy as np
import pytest

from benchmarks.results import command, phase
from benchmarks.results.alterations import mirrored, rotated, with_other_gains
from benchmarks.results.data import SPLITS
from gait_intent_ros.evaluation.tally import Figure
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


def test_a_topic_is_redone_and_the_others_keep_their_sections(tmp_path, capsys):
    for name in SPLITS:
        (tmp_path / name / "anna").mkdir(parents=True)
    written(walk(0, WITH_A_SLIP), tmp_path / "insole_walk" / "anna" / "a.csv")
    page, cache = tmp_path / "results.md", tmp_path / "cache" / "all_people"
    page.write_text("## Gait phase\n\nOld phase.\n\n## The papers' comparisons\n\nOld papers.\n")
    cache.mkdir(parents=True)
    column = dict.fromkeys(("people", "minutes"), Figure(2, "%", 2))
    for study in set(phase.STUDIES) - {"insole_walk"}:
        (cache / f"{study}.json").write_text(json.dumps({"default": column}))
    words = [tmp_path, "--out", page, "--cache", cache.parent, "--jobs", 1, "--only", "insole_walk"]
    assert command.main([str(word) for word in words]) == 0
    assert "stand as they were" in capsys.readouterr().out
    text = page.read_text()
    assert "| event F1 | 100.0 %" in text and "Old phase." not in text and "Old papers." in text


def test_a_folder_without_the_sets_is_refused(tmp_path, capsys):
    assert command.main([str(tmp_path), "--out", str(tmp_path / "results.md")]) == 1
    assert "lacks insole_walk" in capsys.readouterr().err


def test_the_readme_gives_the_figures_of_the_results_page():
    root = Path(__file__).parents[2]
    template, readme, page = (
        (root / name).read_text()
        for name in ("benchmarks/results/headlines.md", "README.md", "benchmarks/RESULTS.md")
    )
    pattern = "(.+?)".join(map(re.escape, re.split(r"\{.*?\}", template)))
    figures = re.search(pattern, readme).groups()
    assert len(figures) > 9 and [it for it in figures if f"| {it} <sub>" not in page] == []
