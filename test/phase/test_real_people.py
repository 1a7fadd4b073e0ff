"""A sample of each real set. The full figures are in the results page."""

from functools import cache

import numpy as np
import pytest

from benchmarks.results.faults import only
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.states import Phase
from support.phase import altered, figures, phases, track
from support.real_data import real_data


@cache
def trials(pattern, every=1):
    return [open_recording(path, Rig()).load() for path in real_data(pattern)[::every]]


def strikes_s(states):
    counts = [state.stride_count for state in states]
    return np.array([state.time_ns for state in states])[1:][np.diff(counts) > 0] / 1e9


@pytest.mark.parametrize("other_cells", [False, True])
def test_insoles_meet_their_targets(other_cells):
    walks = trials("insole_walk/*/*.csv.gz", 6)
    if other_cells:
        random = np.random.default_rng(0)
        gains, offsets = random.uniform(0.5, 2, 8) / 3, random.uniform(0, 100, 8)
        walks = [altered(trial, lambda values: values * gains + offsets) for trial in walks]
    scored = figures(*walks)
    assert scored["event_f1"] >= 99.5
    assert scored["strike_error"] <= 15
    assert scored["toe_off_error"] <= 25
    assert scored["heel_off_on_time"] >= 95
    assert scored["percent_error"] <= 3
    assert scored["percent_known"] >= 98


def test_foot_imus_meet_their_targets_where_the_labels_keep_time():
    """In these people's files the labels drift from the gyro's own swings, by up to a stride."""
    drifting = {"p07", "p11", "p16", "p17"}
    walks = [trial for trial in trials("imu_walk/*/*1.csv.gz") if trial.person not in drifting]
    scored = figures(*walks)
    assert scored["event_f1"] >= 97
    assert scored["strike_error"] <= 35
    assert scored["toe_off_error"] <= 45
    assert scored["percent_error"] <= 5
    assert scored["percent_known"] >= 80


@pytest.mark.parametrize("mode", ["stair_ascent", "stair_descent"])
def test_raw_counts_on_stairs_give_even_strides(mode):
    (trial,) = trials(f"insole_modes/p01/p01_a_{mode}.csv.gz")
    states = track(trial)
    modes = trial.labels.at("mode", np.array([state.time_ns for state in states]))
    assert Phase.SWING not in phases(s for s, m in zip(states, modes, strict=True) if m == "stand")
    strides_s = np.diff(strikes_s(states))
    assert len(strides_s) > 20
    assert np.mean((strides_s > 0.9) & (strides_s < 1.7)) > 0.95


def test_the_shank_and_the_foot_find_the_same_strikes():
    for trial in trials("imu_modes/p0[14]/*_t05.csv.gz"):
        foot, shank = (strikes_s(track(only(trial, name))) for name in ("left_foot", "left_shank"))
        assert len(foot) > 20 and abs(len(foot) - len(shank)) <= 2
        assert np.mean(np.abs(foot[:, None] - shank).min(axis=1) < 0.1) > 0.9


def test_an_ankle_swings_in_walking_but_not_in_sitting_down_or_bending():
    for trial in trials("imu_slips/p0[12]/*_walk1.csv.gz"):
        strides_s = np.diff(strikes_s(track(only(trial, "right_ankle"))))
        assert len(strides_s) >= 2 and np.ptp(strides_s) < 0.3
    for trial in trials("imu_slips/p0[12]/*_daily_*1.csv.gz"):
        assert Phase.SWING not in phases(track(trial))


def test_an_insole_and_the_imu_inside_it_find_the_same_strikes():
    for trial in trials("vendor/moticon/2*.txt"):
        by_load, by_motion = (
            strikes_s(track(only(trial, name))) for name in ("left_insole", "left_foot")
        )
        # The first step calibrates both.
        assert len(by_load) >= 6 and len(by_motion) >= len(by_load) - 1
        assert np.abs(by_motion[1:, None] - by_load).min(axis=1).max() < 0.1
