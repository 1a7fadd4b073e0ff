from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.results.alterations import rotated
from gait_intent_ros.leg.imu.frame import SegmentFrame
from gait_intent_ros.leg.imu.motion import SegmentMotion
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.decimation import Decimator
from gait_intent_ros.signals.kinds import GRAVITY_M_S2
from gait_intent_ros.signals.streams import Mounting
from gait_intent_ros.simulation.leg import Leg
from gait_intent_ros.simulation.steps import Activity, plan_steps
from support.phase import imu
from support.slips import imus, slipping, with_values

WALK = (Activity("stand", 2), Activity("level_walk", 8))


def walking_steps(trial, leg=0):
    spec = trial.streams[leg]
    frame = SegmentFrame(spec)
    steps = frame.motions(*frame.push(trial.blocks[spec.name])[:2])
    late = [step for step in steps if step.time_ns > 5e9]
    names = [name for name in dir(SegmentMotion) if name[0] != "_"]
    return SimpleNamespace(
        **{name: np.array([getattr(it, name) for it in late], float) for name in names}
    )


@pytest.mark.parametrize("mounting", [None, Mounting("-y", "+x")])
def test_speed_and_swing_are_those_of_the_simulated_leg(mounting):
    trial = slipping(WALK, mounting=mounting)
    random = np.random.default_rng(2)
    leg = Leg([step for step in plan_steps(WALK, random) if step.side == "left"], random)
    steps = walking_steps(trial if mounting else rotated(trial))
    times_s = steps.time_ns / 1e9
    sagittal_rad_s = np.gradient(np.radians(leg.curves["shank"](times_s)), times_s)
    assert steps.oriented.all() and steps.settled.all() and not steps.faulty.any()
    assert np.std(steps.sagittal_rad_s - sagittal_rad_s) < 0.15
    # The sensor sits a little above the ankle, whose speed the curve gives.
    assert np.abs(steps.forward_m_s - leg.curves["forward"](times_s)).mean() < 0.15


@pytest.mark.parametrize("leg", [0, 1])
def test_turning_the_sensor_changes_nothing(leg):
    trial = slipping(WALK)
    plain, turned = walking_steps(trial, leg), walking_steps(rotated(trial), leg)
    for name, values in vars(plain).items():
        if not name.endswith(("_x", "_y", "_z")):
            np.testing.assert_allclose(getattr(turned, name), values, atol=1e-3, err_msg=name)


def test_a_given_mounting_may_be_tilted():
    cosine, sine = np.cos(0.5), np.sin(0.5)
    tilt = np.kron(np.eye(2), [[cosine, 0, sine], [0, 1, 0], [-sine, 0, cosine]])
    trial = slipping(WALK, site="foot", mounting=Mounting("+x", "+z"))
    tilted = with_values(trial, lambda values, _: values @ tilt)
    assert (
        np.abs(walking_steps(tilted).sagittal_rad - walking_steps(trial).sagittal_rad).max() < 0.05
    )


def test_a_gyros_bias_is_learnt_while_standing():
    trial = slipping(WALK)
    biased = with_values(trial, lambda values, _: np.add(values, [0, 0, 0, 0.1, -0.2, 0.1]))
    assert np.abs(walking_steps(biased).forward_m_s - walking_steps(trial).forward_m_s).max() < 0.05


def test_gravity_follows_a_turn_too_quick_to_correct():
    angles = np.r_[np.zeros(400), np.arange(1, 101) * 0.02 - 0.01]
    turn = np.stack((0 * angles, np.sin(angles), np.cos(angles)), axis=1) * GRAVITY_M_S2
    values = np.c_[turn, 4.0 * (angles > 0), 0 * angles, 0 * angles].astype(np.float32)
    frame = SegmentFrame(imu("foot", 200.0))
    block = SampleBlock("left_foot", np.arange(500) * 5_000_000, values)
    motion = frame.motions(*frame.push(block)[:2])[-1]
    gravity = motion.gravity_x, motion.gravity_y, motion.gravity_z
    assert gravity == pytest.approx(turn[-1], abs=0.02)
    assert (motion.forward_m_s, motion.upward_m_s) == pytest.approx([0, 0], abs=0.02)


@pytest.mark.parametrize(("rate_hz", "factor"), [(60, 1), (201, 1), (250, 2), (1600, 8)])
def test_decimation_gives_the_means_of_whole_groups(rate_hz, factor):
    values = np.random.default_rng(0).normal(size=(83, 6)).astype(np.float32)
    block = SampleBlock("left_ankle", np.arange(83), values)
    decimator = Decimator(imus(rate_hz=rate_hz)[0])
    parts = [decimator.push(block[start : start + 3]) for start in range(0, 83, 3)]
    assert [time for times, _ in parts for time in times] == list(range(factor - 1, 83, factor))
    means = values[: 83 - 83 % factor].reshape(-1, factor, 6).mean(axis=1)
    np.testing.assert_allclose([row for _, rows in parts for row in rows], means, atol=1e-6)
