from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gait_intent_ros.evaluation import splits
from support.labelled import labelled_trial, ns


def trial(serial, person="anna", name="a", labels=(), **keys):
    return labelled_trial(
        [(0, 30)], labels, name=name, person=person, signal=lambda t: t + 100 * serial, **keys
    )


def times(trials):
    return {t for each in trials for block in each.blocks.values() for t in block.times_ns.tolist()}


@given(st.lists(st.sampled_from("abcdefg"), min_size=2, max_size=12), st.integers(2, 5))
def test_each_person_is_held_out_once_and_never_trained_on_then(people, max_folds):
    trials = [trial(serial, person) for serial, person in enumerate(people)]
    folds = splits.by_person(trials, max_folds)
    if len(set(people)) == 1:
        assert not folds
        return
    assert len(folds) == min(max_folds, len(set(people)))
    assert sorted(trials.index(t) for fold in folds for t in fold.held_out) == [*range(len(people))]
    for training, held_out in folds:
        assert not {t.person for t in training} & {t.person for t in held_out}
        assert len(training) + len(held_out) == len(trials)


def test_a_copy_of_a_held_out_recording_is_not_trained_on():
    trials = [trial(0, "anna"), trial(1, "ben"), replace(trial(0), person="ben", name="copy")]
    for training, held_out in splits.by_person(trials, 5):
        assert not {t.fingerprint for t in training} & {t.fingerprint for t in held_out}


def test_a_trial_is_the_files_that_differ_only_in_their_mode_and_belong_to_one_person():
    files = [(p, t, m) for p in ("anna", "ben") for t in "ab" for m in ("stand", "level_walk")]
    trials = [
        trial(serial, person, f"{name}_{mode}", [(0, "mode", mode)])
        for serial, (person, name, mode) in enumerate(files)
    ]
    sides = [
        [sorted(f"{t.person} {t.name}" for t in side) for side in fold]
        for fold in splits.by_trial(trials, 5)
    ]
    assert sides == [
        [[f"{person} {name}_level_walk", f"{person} {name}_stand"] for name in order]
        for person in ("anna", "ben")
        for order in ("ba", "ab")
    ]


def test_blocks_of_time_share_no_sample_and_each_holds_a_third_of_every_mode():
    whole = trial(0, labels=[(0, "mode", "stand"), (6, "mode", "level_walk")])
    folds = splits.by_blocks_of_modes([whole], 3)
    assert sum(len(times(fold.held_out)) for fold in folds) == len(times([whole]))
    for training, held_out in folds:
        assert times(training) == times([whole]) - times(held_out)
        modes = whole.labels.at("mode", np.array(sorted(times(held_out))))
        assert (modes == "stand").sum() == pytest.approx(200, abs=11)
        assert (modes == "level_walk").sum() == pytest.approx(800, abs=11)


def test_each_slip_is_held_out_once_and_hidden_from_that_fold():
    onsets_s = (5, 14, 25)
    labels = [(onset_s, "event", "left_slip") for onset_s in onsets_s]
    folds = splits.by_blocks_of_slips([trial(0, labels=labels, streams=["left_ankle"])], 3)
    for onset_s, ((training,), (held_out,)) in zip(onsets_s, folds, strict=True):
        assert held_out.labels.slip_onsets_ns("left") == [ns(onset_s)]
        assert training.labels.slip_onsets_ns("left") == [ns(t) for t in onsets_s if t != onset_s]
        assert {ns(onset_s - 1), ns(onset_s + 1)} < times([held_out]) - times([training])
