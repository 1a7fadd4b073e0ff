import base64
import csv
import json
import os
import re
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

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

ODD_PERSON = '<b id="ben">&amp;\x1b[2J'
ODD_MODE = "_<i>$x^$"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))
        self.pictures = {
            found["alt"]: ElementTree.fromstring(base64.b64decode(found["src"].partition(",")[2]))
            for name, found in self.tags
            if name == "img"
        }

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    folder = tmp_path_factory.mktemp("evaluate")
    for seed, name in enumerate(("anna/a.csv", "anna/b", "ben/a.csv")):
        written(walk(seed, WITH_A_SLIP, (INSOLE, ANKLE)), folder / "walks" / name)
    (folder / "quick.yaml").write_text(QUICK_RECIPE)
    words = ("--recipe", folder / "quick.yaml", "--out", folder / "model.gait")
    assert gait_intent("train", folder / "walks/anna/a.csv", *words) == 0
    return folder


def evaluated(report, *words):
    assert gait_intent("evaluate", *words, "--report", report) == 0
    return json.loads((report / "report.json").read_text())["evaluations"]


def table(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_the_figures_are_those_of_the_tables_that_predict_writes(desk, tmp_path):
    path, model = desk / "walks/ben/a.csv", ("--model", desk / "model.gait")
    (evaluation,) = evaluated(tmp_path, path, *model)
    assert gait_intent("predict", path, *model, "--out", tmp_path) == 0
    recorded, modes = table(path), table(tmp_path / "a" / "mode.csv")

    def mode_at(rows, time_s):
        return [row["mode"] for row in rows if float(row["time"]) <= time_s + 1e-9][-1]

    instants_s = np.arange(1, float(recorded[-1]["time"]), 0.05)
    right = sum(mode_at(modes, time_s) == mode_at(recorded, time_s) for time_s in instants_s)
    mode, slip = (evaluation["people"]["ben"][job] for job in ("mode", "slip"))
    assert (mode["accuracy"]["count"], mode["accuracy"]["total"]) == (right, len(instants_s))
    followed_s = next(
        float(row["time"])
        for row in modes
        if row["mode"] == "level_walk" and float(row["time"]) > 3
    )
    assert mode["transition_delay"]["value"] == pytest.approx(max(0, 1000 * (followed_s - 4)))
    (onset_s,) = [float(row["time"]) for row in recorded if row["event"]]
    alarms = table(tmp_path / "a" / "alarm.csv")
    (alarm_s,) = [float(row["time"]) for row in alarms if row["state"] == "slip"]
    assert slip["delay"]["value"] == pytest.approx(1000 * (alarm_s - onset_s))


@pytest.mark.parametrize(
    ("source", "warning"),
    [("anna/a.csv", "was trained on"), ("ben/a.csv", None)],
)
def test_a_training_recording_is_known_under_any_name_and_format(
    source, warning, desk, tmp_path, capsys
):
    assert gait_intent("convert", desk / "walks" / source, "--out", tmp_path / "cleo/bag") == 0
    capsys.readouterr()
    assert gait_intent("evaluate", tmp_path / "cleo", "--model", desk / "model.gait") == 0
    said = capsys.readouterr().err
    assert f"{warning} cleo/bag" in said if warning else "Warning" not in said


def test_a_known_wearer_is_a_milder_warning(desk, capsys):
    assert gait_intent("evaluate", desk / "walks/anna/b", "--model", desk / "model.gait") == 0
    said = capsys.readouterr().err
    assert "has met the wearer of anna/b" in said and "was trained on" not in said


def test_recipes_stand_side_by_side_in_one_page_where_names_stay_text(desk, tmp_path, capsys):
    for seed, person in enumerate(("anna", ODD_PERSON)):
        trial = walk(seed, WITH_A_SLIP, (INSOLE, ANKLE))
        labels = (
            x._replace(value=x.value.replace("stand", ODD_MODE)) for x in trial.labels.entries
        )
        written(replace(trial, labels=Labels(labels)), tmp_path / person / "a.csv")
    recipes = ("--recipe", "default", "--recipe", desk / "quick.yaml", "--recipe", "liu")
    default, quick, liu = evaluated(tmp_path, tmp_path, "--cross-validate", "person", *recipes)
    assert list(default["people"]) == list(quick["people"]) == [ODD_PERSON, "anna"]
    for evaluation in (default, quick):
        totals = [each["mode"]["accuracy"]["total"] for each in evaluation["people"].values()]
        instants = sum(sum(row.values()) for row in evaluation["confusion"].values())
        assert sum(totals) == instants == evaluation["pooled"]["mode"]["accuracy"]["total"]
    assert len(default["sensitivities"]) == 5 and not quick["sensitivities"]
    assert "suit none of the streams" in liu["warnings"][0]

    printed = "".join(capsys.readouterr())
    assert ["default", "quick"] in [line.split() for line in printed.splitlines()]
    assert "\x1b" not in printed and r"\x1b[2J" in printed

    page = Page(tmp_path / "report.html")
    assert ODD_MODE in page.text and '<b id="ben">&amp;' in page.text
    assert not [
        name for name, found in page.tags if name in ("i", "script") or "ben" in found.values()
    ]
    links = [found[key] for _, found in page.tags for key in ("src", "href") if key in found]
    assert all(link.startswith(("data:", "#")) for link in links)
    assert "Confusion matrix" in page.text
    plots = {"Slip delay against false alarms", "Variance kept", "Search surface", "SVD plane"}
    assert plots < set(page.pictures)
    assert any(ODD_MODE in picture.itertext() for picture in page.pictures.values())


@pytest.mark.parametrize(
    ("script", "streams", "undefined", "defined"),
    [
        ((Activity("stand", 8),), (INSOLE, ANKLE), "phase.event_f1", "output.heel_strikes"),
        ((Activity("level_walk", 8),), (INSOLE,), "slip.false_alarms", "phase.event_f1"),
        ((Activity("level_walk", 8),), (ANKLE,), "slip.found", "slip.false_alarms"),
        ((Activity("level_walk", 0.03),), (INSOLE,), "output.alarms", "output.heel_strikes"),
    ],
    ids=["standing only", "one foot", "no slips", "three samples"],
)
def test_an_undefined_figure_is_not_applicable(
    script, streams, undefined, defined, tmp_path, capsys
):
    (evaluation,) = evaluated(tmp_path, written(walk(0, script, streams), tmp_path / "a.csv"))
    figures = {
        f"{job}.{name}": figure
        for job, named in evaluation["pooled"].items()
        for name, figure in named.items()
    }
    assert figures[undefined]["value"] is None and figures[undefined]["count"] == 0
    assert figures[defined]["value"] is not None and figures[defined]["total"] > 0
    for text in (capsys.readouterr().out, Page(tmp_path / "report.html").text):
        assert "not applicable" in text and "nan" not in text.split()


def test_labels_of_a_leg_with_no_sensor_are_not_held_against_the_other(tmp_path):
    (evaluation,) = evaluated(tmp_path, written(walk(0, WITH_A_SLIP), tmp_path / "left_only.csv"))
    assert evaluation["pooled"]["phase"]["event_f1"]["value"] > 90
    assert evaluation["pooled"]["slip"]["found"]["value"] is None


def test_a_bag_scored_again_under_load_gives_the_same_bytes(desk, tmp_path):
    """Both its streams have the same stamps. The second process hashes strings differently."""
    words = [desk / "walks/anna/b", "--model", desk / "model.gait"]
    evaluated(tmp_path / "calm", *words)
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as load:
        try:
            subprocess.run(
                [sys.executable, "-m", "gait_intent_ros", "evaluate", *words, "--report", "loaded"],
                cwd=tmp_path,
                env={**os.environ, "PYTHONHASHSEED": "1"},
                check=True,
                timeout=200,
            )
        finally:
            load.kill()
    for name in ("report.json", "report.html"):
        assert (tmp_path / "calm" / name).read_bytes() == (tmp_path / "loaded" / name).read_bytes()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["walks/anna", "--cross-validate", "person"], "two people or more"),
        (["walks/ben", "--cross-validate", "trial"], "two trials or more"),
        (["walks/ben", "--recipe", "peng"], "Add --cross-validate"),
        (["walks/ben/b.csv"], "b.csv"),
    ],
)
def test_a_refusal_is_one_message_and_no_report(words, message, desk, monkeypatch, capsys):
    monkeypatch.chdir(desk)
    assert gait_intent("evaluate", *words, "--report", "report") == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and not (desk / "report").exists()


def test_a_model_of_other_sensors_is_refused_with_the_recording_named(desk, tmp_path, capsys):
    path = written(walk(0, streams=(ANKLE,)), tmp_path / "cleo" / "a.csv")
    assert gait_intent("evaluate", path, "--model", desk / "model.gait") == 1
    assert "cleo/a: The model needs the stream left_insole" in capsys.readouterr().err


def test_an_earlier_report_is_not_overwritten(desk, tmp_path, capsys):
    (tmp_path / "report.html").write_text("mine")
    assert gait_intent("evaluate", desk / "walks/ben", "--report", tmp_path) == 1
    assert "exists already" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_phase_method_is_named_and_heel_off_is_scored(tmp_path, capsys):
    path = written(walk(0, (Activity("level_walk", 15),)), tmp_path / "anna" / "a.csv")
    assert gait_intent("evaluate", path, "--rig", "gao", "--report", tmp_path / "report") == 0
    said = capsys.readouterr().out
    assert "method gao" in said and re.search(r"heel-off error +\d+ ms", said)
    (evaluation,) = json.loads((tmp_path / "report" / "report.json").read_text())["evaluations"]
    assert evaluation["phase_method"] == "gao"
    page = (tmp_path / "report" / "report.html").read_text()
    contents = page.partition('<ol class="contents"')[2].partition("</ol>")[0]
    assert set(re.findall(r'href="#(.*?)"', contents)) == set(re.findall(r' id="(.*?)"', page))
