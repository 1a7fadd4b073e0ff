import pytest

from gait_intent_ros.errors import InputError
from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.resources import share_directory


@pytest.mark.parametrize(
    ("name", "parts"),
    [("default", "mode slip"), ("peng", "mode"), ("liu", "mode"), ("suzuki", "slip")],
)
def test_a_copy_of_a_shipped_recipe_is_that_recipe_under_its_own_name(name, parts, tmp_path):
    copy = tmp_path / "mine.yaml"
    copy.write_bytes((share_directory() / "config" / f"{name}.yaml").read_bytes())
    shipped, mine = load_recipe(name), load_recipe(copy)
    assert (shipped.name, mine.name) == (name, "mine")
    assert (shipped.mode, shipped.slip) == (mine.mode, mine.slip)
    assert [part for part in ("mode", "slip") if getattr(mine, part)] == parts.split()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name: empty", "nothing to fit"),
        ("mode: {hop: 40}", "hop_ms"),
        ("mode: {predictor: {classifier: {kind: svn}}}", "svm"),
        ("format_version: 99\nmode: {}", "newer"),
    ],
)
def test_a_mistake_is_named_with_its_mend(text, message, tmp_path):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_recipe(tmp_path / "mine.yaml")


def test_the_default_file_spells_out_what_empty_parts_mean(tmp_path):
    (tmp_path / "default.yaml").write_text("mode: {}\nslip: {}")
    assert load_recipe(tmp_path / "default.yaml") == load_recipe()
