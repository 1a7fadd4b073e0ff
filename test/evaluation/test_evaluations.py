import pytest

from gait_intent_ros.evaluation import scoring, splits
from gait_intent_ros.evaluation.evaluations import cross_validate
from gait_intent_ros.evaluation.scoring import Scorer
from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.simulation.steps import Activity
from support.walks import ANKLE, INSOLE, QUICK_RECIPE, STAND_AND_WALK, WITH_A_SLIP, walk


@pytest.fixture
def recipe(tmp_path):
    (tmp_path / "quick.yaml").write_text(QUICK_RECIPE + "slip: {}\n")
    return load_recipe(tmp_path / "quick.yaml")


def validated(recipe, *scripts):
    trials = [
        walk(seed, script, (INSOLE, ANKLE), person=person)
        for seed, (person, script) in enumerate(zip(("anna", "ben"), scripts, strict=True))
    ]
    return cross_validate(splits.by_person(trials, 5), "person", recipe, Scorer())


def test_a_mode_that_only_the_held_out_person_shows_counts_as_wrong(recipe):
    evaluation = validated(recipe, STAND_AND_WALK, (*STAND_AND_WALK, Activity("stair_ascent", 3)))
    assert evaluation.pooled.mode.recalls()["stair_ascent"].value == 0
    assert any("stair_ascent with none to train on" in text for text in evaluation.warnings)


def test_a_fold_with_no_slip_to_learn_from_says_which_detector_was_scored(recipe):
    (warning,) = validated(recipe, WITH_A_SLIP, STAND_AND_WALK).warnings
    assert "Without anna/walk, no slip part" in warning


def test_a_fold_that_cannot_be_trained_is_named_and_the_rest_are_scored(recipe):
    evaluation = validated(recipe, STAND_AND_WALK, (Activity("level_walk", 6),))
    assert list(evaluation.people) == ["ben"]
    assert "anna/walk could not be scored" in evaluation.warnings[0]


def test_worker_processes_give_the_scores_of_one_process(monkeypatch):
    monkeypatch.setattr(scoring, "_WORTH_WORKERS_NS", 0)
    trials = [walk(seed, WITH_A_SLIP, (INSOLE, ANKLE)) for seed in range(3)]
    alone, shared = ([r.scores for r in Scorer(workers=n).score(trials)] for n in (1, 2))
    # As text, since NaN differs from itself.
    assert repr(alone) == repr(shared) and repr(alone[0]) != repr(alone[1])
