import json
import pickle
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gait_intent_ros.errors import InputError
from gait_intent_ros.limits import MODEL_UNPACKED_BYTES
from gait_intent_ros.pipeline.model_file import load_model, save_model
from gait_intent_ros.pipeline.pipeline import Pipeline
from support.simulated import short_trial, simulated_model


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model.gait"
    save_model(simulated_model(), path)
    return path


def with_index(saved, target, change):
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(target, "w") as copy:
        index = json.loads(source.read("model.json"))
        change(index)
        for name in source.namelist():
            copy.writestr(name, json.dumps(index) if name == "model.json" else source.read(name))
    return target


def places(tree):
    """Every (container, key) in a JSON tree."""
    keys = tree if isinstance(tree, dict) else range(len(tree)) if isinstance(tree, list) else ()
    for key in keys:
        yield tree, key
        yield from places(tree[key])


def test_a_saved_model_gives_the_same_states(saved):
    trial = short_trial()
    loaded, made = (
        Pipeline(trial.streams, model).run(trial.chunks())
        for model in (load_model(saved), simulated_model())
    )
    assert repr(loaded) == repr(made)


def test_saving_never_overwrites(saved):
    before = saved.read_bytes()
    with pytest.raises(InputError, match="exists already"):
        save_model(simulated_model(), saved)
    assert saved.read_bytes() == before


def test_a_newer_format_says_so(saved, tmp_path):
    newer = with_index(saved, tmp_path / "m", lambda index: index.update(format_version=99))
    with pytest.raises(InputError, match=r"version 99, newer.*Upgrade"):
        load_model(newer)


def test_a_pickle_is_refused_and_not_run(tmp_path):
    class Touches:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    (tmp_path / "m").write_bytes(pickle.dumps(Touches()))
    with pytest.raises(InputError, match="not a gait-intent model"):
        load_model(tmp_path / "m")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("share", [0, 0.1, 0.5, 0.999])
def test_a_file_cut_short_is_refused(saved, tmp_path, share):
    data = saved.read_bytes()
    (tmp_path / "m").write_bytes(data[: int(len(data) * share)])
    with pytest.raises(InputError, match="damaged"):
        load_model(tmp_path / "m")


def test_a_flipped_bit_is_refused(saved, tmp_path):
    data = bytearray(saved.read_bytes())
    data[100] ^= 1
    (tmp_path / "m").write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        load_model(tmp_path / "m")


def test_a_model_that_unpacks_past_the_limit_is_refused(saved, tmp_path):
    large = with_index(saved, tmp_path / "m", lambda index: None)
    with (
        zipfile.ZipFile(large, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("padding", "w") as member,
    ):
        for _ in range(MODEL_UNPACKED_BYTES >> 20):
            member.write(bytes(1 << 20))
    with pytest.raises(InputError, match="more than the limit"):
        load_model(large)


@settings(max_examples=60)
@given(place=st.integers(0, 10_000), value=st.sampled_from([None, -1, 0, 1e30, "x", [], {}]))
def test_an_edited_index_is_refused_or_runs(saved, tmp_path_factory, place, value):
    def edit(index):
        options = list(places(index))
        container, key = options[place % len(options)]
        container[key] = value

    path = with_index(saved, tmp_path_factory.mktemp("edited") / "m", edit)
    trial = short_trial()
    try:
        pipeline = Pipeline(trial.streams, load_model(path))
    except InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert pipeline.push(next(trial.chunks(3 * 10**9))).phase
