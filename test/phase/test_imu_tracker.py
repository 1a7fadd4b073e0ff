import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from gait_intent_ros.signals.kinds import GRAVITY_M_S2
from gait_intent_ros.signals.states import Phase, Reason
from support.phase import altered, between, figures, imu, phases, track, track_values, walk

SITES = ["foot", "ankle", "shank"]
RATE_HZ = 100


def assert_follows(trial):
    scored = figures(trial)
    assert scored["event_f1"] == 100
    assert scored["percent_known"] > 99
    assert scored["percent_error"] < 5


def sensed(pitch_rad, forward_m, up_m):
    """What an IMU with x forward and z up reads on this path. Positive pitch raises the toes."""

    def rate(series):
        return np.gradient(series) * RATE_HZ

    force = (rate(rate(forward_m + 1j * up_m)) + 1j * GRAVITY_M_S2) * np.exp(-1j * pitch_rad)
    still = np.zeros(len(force))
    values = np.column_stack([force.real, still, force.imag, still, -rate(pitch_rad), still])
    return values + np.random.default_rng(0).normal(0, 0.005, values.shape)


def after_a_walk(site, values):
    """The states for these values, once a walk has shown how the sensor is mounted."""
    (walked,) = walk(imu(site), rest_s=2).blocks.values()
    return track_values(imu(site), np.concatenate([walked.values, values]))[len(walked) :]


@pytest.mark.parametrize("site", SITES)
@pytest.mark.parametrize("mode", ["level_walk", "stair_ascent", "stair_descent", "ramp_descent"])
def test_each_site_on_each_ground(site, mode):
    assert_follows(walk(imu(site), mode))


@pytest.mark.parametrize("rate_hz", [25, 58.8, 128, 1600])
def test_any_rate(rate_hz):
    assert_follows(walk(imu("ankle", rate_hz)))


@settings(max_examples=10)
@given(st.sampled_from(SITES), st.integers(0, 2**31))
def test_the_mounting_does_not_matter(site, seed):
    turn = Rotation.from_quat(np.random.default_rng(seed).normal(size=4)).as_matrix()
    trial = walk(imu(site))
    turned = altered(trial, lambda values: values @ np.kron(np.eye(2), turn))
    differing = [a.phase != b.phase for a, b in zip(track(trial), track(turned), strict=True)]
    assert sum(differing) <= 2


@pytest.mark.parametrize("site", SITES)
def test_standing_is_stance_with_no_percent(site):
    states = track(walk(imu(site), rest_s=6))
    standing = between(states, 0.5, 2) + between(states, 20)
    assert phases(standing) == [Phase.STANCE]
    assert all(math.isnan(state.percent) for state in standing)


@pytest.mark.parametrize(("site", "ahead_m", "up_m"), [("shank", 0, 0.25), ("foot", -0.1, 0.04)])
def test_a_squat_or_a_heel_raise_is_no_swing(site, ahead_m, up_m):
    pitch_rad = -0.6 * np.sin(np.linspace(0, 3 * np.pi, 4 * RATE_HZ)) ** 2
    place = complex(ahead_m, up_m) * np.exp(1j * pitch_rad)
    assert Phase.SWING not in phases(after_a_walk(site, sensed(pitch_rad, place.real, place.imag)))


def test_a_shuffle_with_a_flat_foot_and_no_push():
    strides, in_stride = np.divmod(np.arange(10 * RATE_HZ) / RATE_HZ, 1)
    swung = np.clip((in_stride - 0.65) / 0.35, 0, 1)
    forward_m = 0.25 * (strides + swung - np.sin(2 * np.pi * swung) / (2 * np.pi))
    lift = np.sin(np.pi * swung) ** 2
    pitch_rad = -0.1 * lift * np.cos(np.pi * swung)
    states = after_a_walk("foot", sensed(pitch_rad, forward_m, 0.01 * lift))
    assert phases(states).count(Phase.SWING) == 10
    assert {state.phase for state, air in zip(states, lift, strict=True) if air > 0.9} == {
        Phase.SWING
    }
    assert Phase.UNKNOWN not in phases(states)
    assert states[-1].stride_duration_s == pytest.approx(1, abs=0.03)


def test_a_limb_whose_speed_drifts_is_followed_all_the_same():
    def spoil(values):
        # Clipped impacts leave an error in the force, which the integrated speed piles up.
        values[:, :3] = (values[:, :3] - [3, 0, 0]).clip(-2 * GRAVITY_M_S2, 2 * GRAVITY_M_S2)
        return values

    assert_follows(altered(walk(imu("shank")), spoil))


@pytest.mark.parametrize("half", [slice(0, 3), slice(3, 6)])
def test_a_frozen_accelerometer_or_gyro_is_a_fault_until_it_thaws(half):
    def freeze(values):
        values[800:1300, half] = values[800, half]
        return values

    states = track(altered(walk(imu()), freeze))
    assert {state.reason for state in between(states, 10.5, 13)} == {Reason.SENSOR_FAULT}
    assert set(phases(between(states, 15.5))) == {Phase.STANCE, Phase.SWING}
