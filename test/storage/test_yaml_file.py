"""Rig and recipe files, as people type and save them."""

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from gait_intent_ros.errors import InputError
from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.resources import share_directory
from gait_intent_ros.settings.device import DeviceSettings
from gait_intent_ros.settings.rig import PhaseSettings, Rig, StreamSettings
from gait_intent_ros.storage.rig_file import load_rig

TEXT = """\
devices:
  board:
    protocol: frame
    publish_imu: true
streams:
  left_insole:
    device: board
    rate_hz: 200
    channels: [heel, tå, no, 010]
phase:
  method: gao
"""
RIG = Rig(
    devices={"board": DeviceSettings("frame", publish_imu=True)},
    streams={
        "left_insole": StreamSettings("board", rate_hz=200.0, channels=("heel", "tå", "no", "010"))
    },
    phase=PhaseSettings("gao"),
)
SAVED = {
    "clean": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "windows-1252": lambda text: text.encode("cp1252", "replace"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "tabs": lambda text: text.replace("  ", "\t").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "upper case": lambda text: text.upper().encode(),
    "stray spaces": lambda text: text.replace(":", " :").replace("\n", "  \n\n").encode(),
}


def saved(folder, data):
    (folder / "file.yaml").write_bytes(data)
    return folder / "file.yaml"


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_rig_and_recipe(tmp_path, way):
    assert load_rig(saved(tmp_path, SAVED[way](TEXT))) == RIG
    shipped = share_directory() / "config" / "peng.yaml"
    recipe = load_recipe(saved(tmp_path, SAVED[way](shipped.read_text(encoding="utf-8"))))
    assert recipe.mode == load_recipe(shipped).mode


@pytest.mark.parametrize("number", ["200", "200.0", "2e2", "'200'"])
def test_a_number_may_be_spelt_in_any_way(tmp_path, number):
    assert load_rig(saved(tmp_path, TEXT.replace("200", number).encode())) == RIG


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rate_hz", "rate_hs", "line 8, column 5: .*unknown key. Did you mean 'rate_hz'"),
        ("200", "62,5", "line 8, column 5: .*'62,5' is ambiguous"),
        ("200", "200 Hz", "line 8, column 5: .*expected a number"),
        ("200", ".nan", "line 8, column 5: .*expected a number"),
        ("gao", "goa", "line 11, column 3: .*Did you mean 'gao'"),
        ("device: board", "device: bord", "line 7, column 5: .*Did you mean 'board'"),
        ("phase:", "streams:", "line 10, column 1: the key 'streams' comes twice"),
        ("    protocol: frame\n", "", "line 2, column 3: .*'protocol' is missing"),
        ("010]", "010", "line 10, column 6: .*brackets"),
        ("    rate_hz", "\t\t\trate_hz", "line 8, .*Line 8 is indented with a tab"),
        ("devices:", "format_version: 9\nnew: 1\ndevices:", "newer.*Upgrade"),
        ("gao", "!!python/object/apply:os.getcwd []", "line 11, column 11: the tag .* not allowed"),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"file\.yaml, .*{message}"):
        load_rig(saved(tmp_path, TEXT.replace(old, new).encode()))


def test_shared_settings_merge_as_in_any_yaml(tmp_path):
    text = "streams:\n  left_foot: &imu {rate_hz: 50, id: 1}\n  right_foot: {<<: *imu, id: 2}"
    streams = load_rig(saved(tmp_path, text.encode())).streams
    assert streams == {k: StreamSettings(**v) for k, v in yaml.safe_load(text)["streams"].items()}


@settings(max_examples=150)
@given(
    st.integers(0, len(TEXT)), st.integers(0, 9), st.text("[]{}:,&*!?-#'\"\n\t\0 1a", max_size=5)
)
def test_a_damaged_rig_is_read_or_refused_plainly(tmp_path_factory, place, lost, junk):
    text = TEXT[:place] + junk + TEXT[place + lost :]
    try:
        assert isinstance(load_rig(saved(tmp_path_factory.mktemp("rig"), text.encode())), Rig)
    except InputError as error:
        assert "file.yaml" in str(error)
