from functools import cache

import numpy as np
import pytest

from benchmarks.results.alterations import mirrored, rotated
from gait_intent_ros.alarm.training.fitting import SlipRecipe, fit_slip
from gait_intent_ros.evaluation.slip_scores import SlipScores
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.settings.rig import Rig
from support.real_data import real_data
from support.slips import slip_scores, with_values


@cache
def trials(pattern):
    return [open_recording(path, Rig()).load() for path in real_data(pattern)]


def slips_and_walks():
    """Level walking has the hardest strikes. The results page scores the other activities too."""
    return trials("imu_slips/*/*_slip_*") + trials("imu_slips/*/*_walk*")


def pooled(trials, model=None):
    return sum((slip_scores(trial, model) for trial in trials), SlipScores())


def assert_within(scores, found, median_ms, false_alarms_per_min):
    assert np.isfinite(scores.delays_ms).mean() >= found
    assert np.median(scores.delays_ms) <= median_ms
    assert scores.false_alarms <= false_alarms_per_min * scores.duration_s / 60
    assert scores.wrong_leg <= 0.15 * len(scores.delays_ms)
    assert scores.known_instants >= 0.95 * scores.instants


def test_the_untrained_rule_finds_slips_in_any_mounting_and_on_the_other_leg():
    altered = [rotated(mirrored(trial)) for trial in slips_and_walks()]
    assert_within(pooled(altered), 0.94, 100, 0.15)


def test_trips_are_found_as_trips():
    scores = pooled(rotated(mirrored(trial)) for trial in trials("imu_trips/*/*"))
    assert np.isfinite(scores.trip_delays_ms).mean() >= 0.9
    assert np.median(scores.trip_delays_ms) <= 80
    assert scores.trip_wrong_leg == 0


@pytest.mark.xfail(strict=True, reason="missed: three landings before a trip read as slips")
def test_the_walks_up_to_the_trips_raise_no_alarm():
    assert pooled(trials("imu_trips/*/*")).false_alarms == 0


def test_semi_synthetic_belt_slips_are_found_on_people_that_the_network_never_met():
    assert_within(pooled(trials("belt_slips/slips*/*ward_walk1*")), 0.85, 120, 0.15)


@pytest.mark.xfail(strict=True, reason="missed: 0.35 false alarms a minute")
def test_training_on_other_people_makes_it_quicker():
    everyone = slips_and_walks()
    scores = SlipScores()
    for person in {trial.person for trial in everyone}:
        others = [trial for trial in everyone if trial.person != person]
        scores += pooled(
            [t for t in everyone if t.person == person], fit_slip(others, SlipRecipe())
        )
    assert_within(scores, 0.94, 60, 0.25)


def test_slips_are_found_through_a_sensor_that_clips():
    limits = np.repeat([19.6, 3.5], 3)
    slips = trials("imu_slips/*/*_slip_*")
    scores = pooled(with_values(t, lambda rows, _: np.clip(rows, -limits, limits)) for t in slips)
    assert np.isfinite(scores.delays_ms).all()


def test_walking_with_imus_on_the_feet_seldom_alarms():
    scores = pooled(trials("imu_walk/*/*walk1*"))
    assert scores.false_alarms <= 0.5 * scores.duration_s / 60


def test_another_labs_slips_are_found_through_clipping_and_repeated_samples():
    delays_ms = pooled(trials("cases/legs/real_slip_*")).delays_ms
    assert len(delays_ms) == 2 and max(delays_ms) <= 250
