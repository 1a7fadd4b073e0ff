import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gait_intent_ros.signals.states import Phase, Reason
from support.phase import (
    altered,
    between,
    figures,
    in_order,
    insole,
    phases,
    track,
    track_values,
    walk,
    without,
)

INSOLE = insole()
SECONDS = np.arange(2000) / 100


def noise(size=1.0, samples=2000):
    return np.random.default_rng(0).normal(0, size, (samples, 7))


def assert_follows(trial):
    scored = figures(trial)
    assert scored["event_f1"] == in_order(trial) == 100
    assert scored["percent_known"] > 99
    # A stride takes about 1 s, and a strike is seen up to one sample late.
    assert scored["percent_error"] < 3 + 100 / trial.streams[0].rate_hz


@pytest.mark.parametrize(
    ("cells", "rate_hz"), [(2, 100), (3, 200), (7, 25), (8, 62.5), (16, 1600), (99, 50)]
)
def test_any_number_of_cells_at_any_rate(cells, rate_hz):
    assert_follows(walk(insole(cells, rate_hz)))


@pytest.mark.parametrize("mode", ["stair_ascent", "stair_descent", "ramp_ascent", "ramp_descent"])
def test_stairs_and_ramps(mode):
    assert_follows(walk(INSOLE, mode))


def test_one_cell_gives_contact_and_percent_but_no_finer_phase():
    trial = walk(insole(1))
    assert figures(trial)["event_f1"] == 100
    assert set(phases(between(track(trial), 6))) == {Phase.HEEL_STRIKE, Phase.STANCE, Phase.SWING}


@settings(max_examples=10)
@given(st.integers(0, 2**32), st.sampled_from([1e-3, 1 / 3, 1, 1e3]))
def test_the_unit_and_each_cells_gain_and_offset_do_not_matter(seed, unit):
    random = np.random.default_rng(seed)
    gains, offsets = random.uniform(0.5, 2, 7), random.uniform(-200, 500, 7)
    assert_follows(altered(walk(INSOLE), lambda values: unit * (values * gains + offsets)))


@pytest.mark.parametrize("reading", [0, 4095, np.random.default_rng(0).uniform(0, 200, 1800)])
def test_a_dead_stuck_or_floating_cell_is_left_out(reading):
    def spoil(values):
        values[:, 2] = reading
        return values

    assert_follows(altered(walk(INSOLE), spoil))


def test_a_drifting_zero_is_followed():
    assert_follows(altered(walk(INSOLE), lambda values: values + SECONDS[:1800, None] / 2))


def test_it_is_known_within_three_strides_of_the_first_step():
    states = track(walk(INSOLE))
    assert {state.reason for state in between(states, 0, 2)} == {Reason.WARMING_UP}
    assert not any(math.isnan(state.percent) for state in between(states, 5.3))


@pytest.mark.parametrize(
    "values",
    [
        pytest.param(0 * noise(), id="empty"),
        pytest.param(np.abs(noise()), id="empty and noisy"),
        pytest.param(np.round(noise(0.2)).clip(0), id="empty with blips"),
        pytest.param(50 + noise(), id="standing"),
        pytest.param(50 + 30 * np.sin(3 * SECONDS)[:, None] + noise(), id="swaying"),
        pytest.param((50 + noise()) * (SECONDS % 0.7 > 0.05)[:, None], id="packets of zeros"),
    ],
)
def test_no_phase_is_made_up_before_any_step(values):
    states = track_values(INSOLE, values)
    assert {state.verdict[:2] for state in states} == {(Phase.UNKNOWN, Reason.WARMING_UP)}


def test_an_insole_that_starts_unloaded_finds_the_same_steps():
    def put_on_late(values):
        values[:150] = np.abs(noise(0.7, 150))
        return values

    assert_follows(altered(walk(INSOLE), put_on_late))


def test_standing_after_a_walk_is_stance_with_no_percent():
    resting = between(track(walk(INSOLE, rest_s=20)), 20)
    assert phases(resting) == [Phase.STANCE]
    assert all(math.isnan(state.percent) for state in resting)


@pytest.mark.parametrize("share", [0, 0.09])
def test_a_foot_that_rests_lightly_is_not_taken_to_be_in_the_air(share):
    def sit_down(values):
        values[1900:] *= share
        return values

    assert phases(between(track(altered(walk(INSOLE, rest_s=8), sit_down)), 21)) == [Phase.UNKNOWN]


def test_a_forefoot_landing_is_not_heel_off_while_the_leg_takes_the_load():
    def land_on_the_toes(values):
        values[900:, -1] += values[900:, :-1].sum(axis=1)
        values[900:, :-1] = 0
        return values

    trial = altered(walk(INSOLE), land_on_the_toes)
    assert figures(trial)["event_f1"] == 100
    landing = [state for state in between(track(trial), 10) if state.percent < 25]
    assert landing and Phase.HEEL_OFF not in phases(landing)


@pytest.mark.parametrize("offset", [0, 100])
def test_a_shuffle_with_short_swings_and_a_dragging_foot(offset):
    in_stride_s = SECONDS % 0.8
    bearing = np.clip(np.minimum(in_stride_s, 0.65 - in_stride_s) / 0.1, 0, 1)
    states = between(track_values(INSOLE, 60 * (0.1 + bearing)[:, None] + offset + noise()), 4)
    assert states[-1].stride_count - states[0].stride_count == 20
    assert states[-1].stride_duration_s == pytest.approx(0.8, abs=0.02)
    swinging = np.array([state.phase is Phase.SWING for state in states])
    assert swinging[in_stride_s[400:] > 0.67].all()
    assert not swinging[bearing[400:] > 0.3].any()


def test_a_packet_of_zeros_in_stance_is_no_swing():
    def lose_a_packet(values):
        peak = 1000 + values[1000:1100].sum(axis=1).argmax()
        values[peak : peak + 5] = 0
        return values

    assert_follows(altered(walk(INSOLE), lose_a_packet))


@pytest.mark.parametrize("shift", [-30, 30])
def test_a_device_that_comes_back_with_another_zero_is_calibrated_afresh(shift):
    def zero_afresh(values):
        values[900:] += shift
        return values

    whole = walk(INSOLE)
    states = between(track(without(altered(whole, zero_afresh), 8, 9)), 12)
    assert phases(states) == phases(between(track(whole), 12))
