import csv
import json
import statistics

import numpy as np
import pytest

from gait_intent_ros import offline
from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.simulation.wearer import DEMO_STREAMS
from support.walks import QUICK_RECIPE, gait_intent, walk, written


def test_every_person_is_a_fold_of_each_variant(tmp_path, capsys):
    for seed, person in enumerate(("anna", "ben", "=cy")):
        written(walk(seed), tmp_path / "walks" / person / "a.csv")
    recipe, report = tmp_path / "mine.yaml", tmp_path / "report"
    recipe.write_text(QUICK_RECIPE + "variants: {plain: {mode: {predictor: {reduction: null}}}}")
    words = ("--cross-validate", "person", "--folds", "all", "--recipe", recipe, "--variants")
    assert gait_intent("evaluate", tmp_path / "walks", *words, "--report", report) == 0
    assert "decision time" in capsys.readouterr().out
    with (report / "scores.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert ",".join(rows[0]) == "recipe,fold,person,output,figure,value,unit,count,total"
    own = [it for it in rows if (it["recipe"], it["figure"]) == ("mine: plain", "accuracy")]
    people = {it["person"]: float(it["value"]) for it in own if it["fold"]}
    assert set(people) == {"anna", "ben", "'=cy"} and len({it["fold"] for it in own} - {""}) == 3
    evaluation = json.loads((report / "report.json").read_text())["evaluations"][1]
    spread = evaluation["over_people"]["mode.accuracy"]
    assert spread["mean"] == pytest.approx(statistics.mean(people.values()), abs=0.01)
    assert spread["deviation"] == pytest.approx(statistics.stdev(people.values()), abs=0.01)


@pytest.mark.parametrize(("name", "count"), [("peng", 5), ("liu", 11), ("suzuki", 3)])
def test_the_papers_variants_all_differ(name, count):
    assert len({repr((it.mode, it.slip)) for it in load_recipe(name).with_variants()}) == count


def test_a_strides_step_time_and_double_support_are_those_of_the_true_contacts(tmp_path):
    trial = walk(0, streams=DEMO_STREAMS[:4])
    strides = offline.predict(written(trial, tmp_path / "a.csv"))["strides"][2:]
    assert set(strides["mode"]) == {"level_walk"}
    for stride in strides:
        times_ns = np.int64(1e9 * (stride["start"] + np.arange(0, stride["duration"], 0.001)))
        left, right = (
            trial.labels.at(f"{it}_contact", times_ns) == "1" for it in ("left", "right")
        )
        assert stride["double_support"] == pytest.approx((left & right).sum() / 1000, abs=0.06)
        assert stride["step_time"] == pytest.approx(stride["duration"] / 2, abs=0.06)
