import re
import zipfile
from dataclasses import replace

import pytest

from gait_intent_ros.cli.offline import train as command
from gait_intent_ros.evaluation.scoring import Scorer, pooled
from gait_intent_ros.pipeline.model_file import load_model
from gait_intent_ros.signals.labels import Labels
from gait_intent_ros.simulation.steps import Activity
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
    assert added.slip.thresholds == load_model(base).slip.thresholds
    assert [entry.is_of("ben") for entry in added.provenance.trained_on] == [False, True]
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
        (["empty", "--out", "new"], "holds no recording"),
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


def test_a_model_names_nobody_and_yet_knows_whom_it_has_met(desk, tmp_path, capsys):
    first = written(walk(0), tmp_path / "annabel" / "annabel_first.csv")
    second = written(walk(1), tmp_path / "annabel" / "annabel_second.csv")
    stranger = written(walk(2), tmp_path / "ben" / "a.csv")
    out = tmp_path / "model.gait"
    assert gait_intent("train", first, "--recipe", desk / "quick.yaml", "--out", out) == 0
    with zipfile.ZipFile(out) as model:
        assert not any(b"annabel" in model.read(name) for name in model.namelist())
    for path, warning in (
        (first, "was trained on"),
        (second, "has met the wearer"),
        (stranger, ""),
    ):
        capsys.readouterr()
        assert gait_intent("evaluate", path, "--model", out) == 0
        said = capsys.readouterr().err
        assert warning in said and ("Warning" in said) == bool(warning)


@pytest.mark.parametrize("unmarked", [(), (1, 4)])
def test_an_alarm_that_unmarked_events_have_dulled_is_not_kept(unmarked, tmp_path, capsys):
    kinds = [{"slip": "right"}, {"trip": "right"}] * 3
    script = (Activity("level_walk", 6), *(Activity("level_walk", 6, **kind) for kind in kinds))
    trials = [walk(seed, script, (ANKLE,)) for seed in range(2)]
    for seed, trial in enumerate(trials):
        onsets = [label for label in trial.labels.named("event") if label.value]
        kept = [label for number, label in enumerate(onsets) if number not in unmarked or seed]
        written(replace(trial, labels=Labels(kept)), tmp_path / "anna" / f"{seed}.csv")
    out = tmp_path / "model.gait"
    assert gait_intent("train", tmp_path / "anna", "--out", out) == 0
    said, model = capsys.readouterr().out, load_model(out)
    assert ("not kept, since it does worse" in said) == (model.slip is None) == bool(unmarked)
    assert pooled(Scorer().score(trials, model, ["alarm"])).slip.all_found.value == 100


def test_a_wearer_who_would_spoil_the_base_is_not_added(tmp_path, capsys):
    base, out = tmp_path / "base.gait", tmp_path / "added.gait"
    assert gait_intent("train", written(walk(0), tmp_path / "anna/a.csv"), "--out", base) == 0
    swap = {"stand": "level_walk", "level_walk": "stand"}
    wrong = Labels(x._replace(value=swap.get(x.value, x.value)) for x in walk(2).labels.entries)
    written(walk(1), tmp_path / "ben" / "a.csv")
    written(replace(walk(2), labels=wrong), tmp_path / "ben" / "b.csv")
    assert gait_intent("train", tmp_path / "ben", "--base", base, "--out", out) == 0
    assert "Locomotion mode: not kept, since it does worse" in capsys.readouterr().out
    before, after = (load_model(path).mode.predictor.members[0].weights[0] for path in (base, out))
    assert (before == after).all() and len(load_model(out).provenance.trained_on) == 1


def test_an_unproven_part_does_not_survive_a_stop(tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(command, "own_score", interrupted)
    anna = written(walk(0, WITH_A_SLIP, (INSOLE, ANKLE)), tmp_path / "anna" / "a.csv")
    # A published method needs no proof.
    (tmp_path / "recipe.yaml").write_text(QUICK_RECIPE + "slip: {}")
    words = ("--recipe", tmp_path / "recipe.yaml", "--out", tmp_path / "model.gait")
    assert gait_intent("train", anna, *words) == 130
    model = load_model(tmp_path / "model.gait")
    assert model.mode and not model.slip
