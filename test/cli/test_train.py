import re
from dataclasses import replace

import pytest

from gait_intent_ros.cli.offline import train as command
from gait_intent_ros.signals.labels import Labels
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.storage.model_file import load_model
from support.walks import (
    ANKLE,
    INSOLE,
    QUICK_RECIPE,
    WITH_A_SLIP,
    gait_intent,
    walk,
    written,
)


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    folder = tmp_path_factory.mktemp("train")
    for seed, name in enumerate(("anna/a.csv", "anna/b", "ben/a.csv.gz")):
        written(walk(seed), folder / "walks" / name)
    (folder / "quick.yaml").write_text(QUICK_RECIPE)
    return folder


@pytest.mark.parametrize(
    ("given", "split", "folds"),
    [("walks", "person", 2), ("walks/anna", "trial", 2), ("walks/anna/b", "blocks of time", 3)],
)
def test_it_ends_with_its_score_on_the_strictest_split(given, split, folds, desk, tmp_path, capsys):
    out = tmp_path / "model.gait"
    assert gait_intent("train", desk / given, "--recipe", desk / "quick.yaml", "--out", out) == 0
    printed = capsys.readouterr().out
    assert f"cross-validation by {split} in {folds} folds" in printed
    assert ("same wearer" in printed) == (split != "person")
    provenance = load_model(out).provenance
    assert provenance.recipe == "quick"
    assert re.search(r"\n  accuracy +(\S+) %", printed)[1] == (
        f"{provenance.score['mode.accuracy']:.1f}"
    )


def test_the_score_is_of_people_it_has_not_seen(desk, tmp_path):
    """Two people call the same things by opposite names, so an honest score is near zero."""
    swap = {"stand": "level_walk", "level_walk": "stand"}
    labels = Labels(x._replace(value=swap.get(x.value, x.value)) for x in walk(1).labels.entries)
    written(walk(0), tmp_path / "anna" / "a.csv")
    written(replace(walk(1), labels=labels), tmp_path / "ben" / "a.csv")
    out = tmp_path / "model.gait"
    assert gait_intent("train", tmp_path, "--recipe", desk / "quick.yaml", "--out", out) == 0
    assert load_model(out).provenance.score["mode.accuracy"] < 20


def test_it_fits_what_the_labels_allow_and_a_wearer_can_be_added(tmp_path, capsys):
    streams, base, out = (INSOLE, ANKLE), tmp_path / "base.gait", tmp_path / "added.gait"
    anna = written(walk(0, WITH_A_SLIP, streams), tmp_path / "anna" / "a.csv")
    assert gait_intent("train", anna, "--out", base) == 0
    assert "trip alarm: not scored" in capsys.readouterr().out
    before = base.read_bytes()
    script = (Activity("level_walk", 8), Activity("stair_ascent", 8))
    ben = written(walk(1, script, streams), tmp_path / "ben" / "a.csv")
    assert gait_intent("train", ben, "--base", base, "--out", out) == 0
    assert "base model alone" in capsys.readouterr().out
    added = load_model(out)
    assert set(added.mode.classes) == {"stand", "level_walk", "stair_ascent"}
    assert added.slip.threshold_m_s == load_model(base).slip.threshold_m_s > 0
    assert [entry.person for entry in added.provenance.trained_on] == ["anna", "ben"]
    assert base.read_bytes() == before


def test_a_model_survives_a_stop_during_its_scoring(desk, tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(command, "own_score", interrupted)
    out = tmp_path / "model.gait"
    words = ("train", desk / "walks/ben", "--recipe", desk / "quick.yaml", "--out", out)
    assert gait_intent(*words) == 130
    assert load_model(out).provenance.score == {}
    assert [path.name for path in tmp_path.iterdir()] == ["model.gait"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--out", "taken"], "exists already"),
        (["--out", "taken/model.gait"], "cannot be written"),
        (["--out", "new", "--recipe", "peg"], "Did you mean 'peng'?"),
        (["--out", "new", "--recipe", "suzuki"], "nothing to fit"),
        (["--out", "new", "--recipe", "liu"], "suit none of the streams"),
        (["--out", "new", "--base", "taken"], "taken"),
        (["empty", "--out", "new"], "holds no CSV file and no bag"),
    ],
)
def test_a_refusal_is_one_message_and_touches_nothing(
    words, message, desk, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").write_text("mine")
    (tmp_path / "empty").mkdir()
    assert gait_intent("train", desk / "walks/ben", *words) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert sorted(path.name for path in tmp_path.iterdir()) == ["empty", "taken"]
    assert (tmp_path / "taken").read_text() == "mine"
