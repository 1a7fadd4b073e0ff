import pytest

from gait_intent_ros import offline
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.search import find_recordings
from gait_intent_ros.settings.rig import Rig
from support.walks import WITH_A_SLIP, walk, written

CLEAN = "start,end,name,value\n1,2.5,mode,stand\n2.5,9,mode,level_walk\n7.25,,event,left_trip\n"
WANTED = [(1, "stand"), (2.5, "level_walk"), (9, "")]


def labels_with(folder, content, name="walk.csv"):
    path = written(walk(0, WITH_A_SLIP), folder / name)
    (folder / "walk.labels.csv").write_bytes(content)
    return offline.read(path)["labels"]


def named(labels, name):
    return [(time_s, value) for time_s, own, value in labels.tolist() if own == name]


@pytest.mark.parametrize("name", ["walk.csv", "walk.csv.gz", "walk"])
def test_it_replaces_only_the_names_that_it_holds_and_is_no_recording(tmp_path, name):
    labels = labels_with(tmp_path, CLEAN.encode(), name)
    assert named(labels, "mode") == WANTED
    assert [it for it in named(labels, "event") if it[1]] == [(7.25, "left_trip")]
    assert len(named(labels, "left_contact")) > 10
    assert len(find_recordings([tmp_path], Rig())) == 1


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        ("sep=;\n" + CLEAN.replace(",", ";").replace(".", ",")).encode(),
        b"Walk 3\n# stairs\nName, Value, Start (s), End (s)\n\n"
        b"Mode, Level Walk, 0:02.5, 9\nmode, Stand, 1,\n,,,\n",
    ],
    ids=["excel", "unicode text", "decimal commas", "typed"],
)
def test_files_as_people_save_them_read_the_same(tmp_path, content):
    assert named(labels_with(tmp_path, content), "mode") == WANTED


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("2,3,mode,stand", "overlap"),
        ("12,11,mode,stand", "line 5: it ends at 11 s"),
        ("10,11,mdoe,stand", "Did you mean 'mode'"),
        ("#VALUE!,11,mode,stand", "is not a time"),
        ("soon,11,mode,stand", "'soon' is not a time"),
        ("10,,event,left_slipp", "Did you mean 'left_slip'"),
        ("10,5,11,mode,stand", "decimal point"),
    ],
)
def test_a_mistake_is_named(tmp_path, line, cause):
    with pytest.raises(InputError, match=cause):
        labels_with(tmp_path, (CLEAN + line).encode())


@pytest.mark.parametrize("sign", [1, -1])
def test_a_force_beyond_its_threshold_is_contact(tmp_path, sign):
    forces = [3, 12, 400, 700, 19, "", 90]
    rows = (f"{n / 100},{n},5,{force and sign * force}" for n, force in enumerate(forces))
    (tmp_path / "a.csv").write_text("\n".join(["time,left_insole.a,left_insole.b,Fz", *rows, ""]))
    rig = tmp_path / "rig.yaml"
    rig.write_text(f"table: {{labels: {{left_contact: {{column: Fz, threshold: {20 * sign}}}}}}}")
    labels = offline.read(tmp_path / "a.csv", rig=rig)["labels"]
    assert named(labels, "left_contact") == [
        (0, "0"),
        (0.02, "1"),
        (0.04, "0"),
        (0.05, ""),
        (0.06, "1"),
    ]
