"""Folders of recordings, and whose they are."""

import shutil

import pytest

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.search import find_recordings, require_plain_people
from gait_intent_ros.settings.rig import Rig
from support.tables import text
from support.walks import gait_intent, walk, written


def filled(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text(delimiter="\t"))
    return folder


def test_recordings_are_found_by_content_and_the_rest_is_named(tmp_path, caplog):
    anna = filled(tmp_path / "anna", "a.tsv", "b.txt", "c")
    bag = written(walk(0), anna / "d")
    shutil.copy(bag / "d.mcap", anna / "e.mcap")
    (anna / "notes.txt").write_text("She wore her own shoes.")
    (anna / "weights.csv").write_text("age,kg\n31,60\n32,61\n33,59\n")
    (anna / "photo.png").write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(range(256)))
    found = [it.recording for it in find_recordings([tmp_path], Rig())]
    assert [(it.person, it.name) for it in found] == [("anna", name) for name in "abcde"]
    assert "left out: anna/notes.txt, anna/photo.png, anna/weights.csv." in caplog.text


def test_a_recording_that_needs_a_map_is_not_passed_over(tmp_path):
    (filled(tmp_path, "a.csv") / "b.txt").write_text(
        text().replace("left_foot.", "").replace("left_insole.", "")
    )
    with pytest.raises(InputError, match=r"b.txt has the columns"):
        find_recordings([tmp_path], Rig())


@pytest.mark.parametrize(
    ("names", "roots"),
    [
        (["anna/x/a.csv", "anna/y/a.csv", "ben/a.csv"], [""]),
        (["anna/a.csv", "anna/again/a.csv"], [""]),
        (["anna/monday/a.csv", "anna/tuesday/a.csv"], ["anna"]),
        (["anna/day_1/a.csv", "anna/day_2/a.csv"], ["anna/day_1", "anna/day_2"]),
    ],
)
def test_a_nesting_that_could_split_a_person_is_refused(tmp_path, names, roots):
    found = find_recordings([filled(tmp_path, *names) / root for root in roots], Rig())
    with pytest.raises(InputError, match="Put each person's recordings directly in one folder"):
        require_plain_people(found)


def test_evaluate_says_who_is_who_and_predict_takes_the_same_folder(tmp_path, capsys):
    walks = filled(tmp_path / "walks", "anna/a.tsv", "anna/b.csv", "ben/a.txt")
    assert gait_intent("evaluate", walks) == 0
    assert "anna (2), ben (1)" in capsys.readouterr().out
    assert gait_intent("predict", walks / "anna", "--out", tmp_path / "states") == 0
    assert sorted(path.name for path in (tmp_path / "states").iterdir()) == ["a", "b"]
