"""Features go out, and a forest that is fitted elsewhere comes back as ONNX."""

import json

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured
from skl2onnx import to_onnx
from sklearn.ensemble import RandomForestClassifier

from gait_intent_ros import offline
from gait_intent_ros.pipeline.model_file import load_model
from support.real_data import real_data
from support.ros import Outsider, fresh_namespace, started
from support.walks import gait_intent, walk, written


def rows_of(table):
    return structured_to_unstructured(table[list(table.dtype.names[2:])], np.float32)


def brought_in(folder, paths, every=1, columns=slice(None)):
    tables = [it[it["mode"] != ""][::every] for it in map(offline.features, paths)]
    rows = np.concatenate(list(map(rows_of, tables)))[:, columns]
    forest = RandomForestClassifier(30, min_samples_leaf=3, random_state=0)
    forest.fit(rows, np.concatenate([table["mode"] for table in tables]))
    exported = to_onnx(forest, rows[:1], options={"zipmap": False})
    (folder / "my.onnx").write_bytes(exported.SerializeToString())
    recipe = folder / "my.yaml"
    recipe.write_text(f"mode: {{onnx: {{file: my.onnx, classes: {forest.classes_.tolist()}}}}}")
    return forest, gait_intent("train", paths[0], "--recipe", recipe, "--out", folder / "my.gait")


def test_it_is_stored_whole_and_runs_offline_and_in_the_live_nodes(tmp_path, capsys):
    first, second = (written(walk(seed), tmp_path / f"{seed}.csv") for seed in (0, 1))
    forest, status = brought_in(tmp_path, [first])
    assert status == 0 and "cross-validate" in "".join(capsys.readouterr())
    (tmp_path / "my.onnx").unlink()
    model, rows = tmp_path / "my.gait", rows_of(offline.features(second))
    found = load_model(model).mode.predictor.probabilities(rows)
    order = [list(forest.classes_).index(it) for it in load_model(model).mode.classes]
    np.testing.assert_allclose(found, forest.predict_proba(rows)[:, order], atol=1e-4)
    assert offline.predict(second, model=model)["mode"]["mode"][-1] == "level_walk"
    namespace = fresh_namespace()
    words = ("--replay", second, "--loop", "--model", model, "--namespace", namespace)
    with Outsider(namespace) as outsider, started("run", *words):
        outsider.wait_for("locomotion_mode", lambda mode: mode.name == "level_walk")


def test_one_for_other_features_is_refused(tmp_path, capsys):
    path = written(walk(0), tmp_path / "a.csv")
    assert brought_in(tmp_path, [path], columns=slice(3))[1] == 1
    assert "offline.features" in capsys.readouterr().err and not (tmp_path / "my.gait").exists()


def test_a_forest_of_real_shanks_is_right_on_another_person(tmp_path):
    *others, person = real_data("shank_modes/*")
    paths = [min(other.iterdir()) for other in others]
    assert brought_in(tmp_path, paths, every=6)[1] == 0
    words = ("--model", tmp_path / "my.gait", "--report", tmp_path / "report")
    assert gait_intent("evaluate", person, *words) == 0
    (evaluation,) = json.loads((tmp_path / "report" / "report.json").read_text())["evaluations"]
    assert evaluation["pooled"]["mode"]["accuracy"]["value"] >= 95
