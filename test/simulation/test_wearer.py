from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation

from gait_intent_ros.errors import InputError
from gait_intent_ros.signals.kinds import GRAVITY_M_S2, IMU_CHANNELS, IMU_SITES, SIDES
from gait_intent_ros.signals.labels import GAIT_MODES
from gait_intent_ros.signals.streams import Mounting, StreamSpec
from gait_intent_ros.simulation.leg import Curve
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, TOUR, TRAINING_TOUR, Activity, simulate


def imu(name, rate_hz=200.0, mounting=None):
    return StreamSpec(name, IMU_CHANNELS, rate_hz, mounting=mounting)


def between_stands(*activities):
    return [Activity("stand", 1), *activities, Activity("stand", 1)]


def strikes_ns(trial, side):
    contacts = trial.labels.named(f"{side}_contact")[1:]
    return [label.time_ns for label in contacts if label.value == "1"]


def strapdown(block):
    """World velocity and pitch (toes up), by integrating in three dimensions from the stand."""
    values, step_s = block.values.astype(float), np.diff(block.times_ns[:2])[0] / 1e9
    rest = values[: round(0.5 / step_s)].mean(axis=0)
    rates = values[:, 3:] - rest[3:]
    attitudes = [np.eye(3)]
    for turn in Rotation.from_rotvec((rates[1:] + rates[:-1]) / 2 * step_s).as_matrix():
        attitudes.append(attitudes[-1] @ turn)
    attitudes = np.array(attitudes)
    world = np.einsum("nij,nj->ni", attitudes, values[:, :3]) - rest[:3]
    return np.cumsum(world, axis=0) * step_s, np.arcsin(attitudes[:, 2, 0])


def test_a_seed_gives_one_recording_whatever_else_is_asked_for():
    whole, again, other = simulate(seed=3), simulate(seed=3), simulate(seed=4)
    assert whole.fingerprint == again.fingerprint != other.fingerprint
    assert strikes_ns(whole, "left") != strikes_ns(other, "left")
    alone = simulate(streams=DEMO_STREAMS[3:4], seed=3)
    assert np.array_equal(alone.blocks["right_ankle"].values, whole.blocks["right_ankle"].values)


@pytest.mark.parametrize("script", [TOUR, TRAINING_TOUR])
@pytest.mark.parametrize("seed", range(4))
def test_tours_hold_every_mode_and_slip_and_can_loop(script, seed):
    trial = simulate(script, DEMO_STREAMS[:4], seed)
    assert trial.labels.modes == set(GAIT_MODES)
    for side in SIDES:
        onsets_ns = trial.labels.slip_onsets_ns(side)
        assert len(onsets_ns) == sum(activity.slip == side for activity in script) > 0
        assert set(onsets_ns) <= set(strikes_ns(trial, side))
        first, last = trial.blocks[f"{side}_ankle"].values[[0, -1]]
        assert first == pytest.approx(last, abs=0.4)


@pytest.mark.parametrize("site", IMU_SITES)
def test_acceleration_and_rate_integrate_back_to_rest(site):
    script = between_stands(Activity("level_walk", 2.2), Activity("stair_ascent", 2))
    velocity, pitch = strapdown(simulate(script, [imu(f"left_{site}", 500)]).blocks[f"left_{site}"])
    assert velocity[:, 0].max() > 1.5
    assert np.abs(velocity[-1]).max() < 0.3
    assert abs(pitch[-1]) < 0.02


@pytest.mark.parametrize(
    ("mode", "min_rise_m", "max_rise_m"),
    [
        ("level_walk", -0.25, 0.25),
        ("ramp_ascent", 0.3, 1.2),
        ("ramp_descent", -1.2, -0.3),
        ("stair_ascent", 0.6, 1.4),
        ("stair_descent", -1.4, -0.6),
    ],
)
def test_the_wearer_climbs_and_descends(mode, min_rise_m, max_rise_m):
    trial = simulate(between_stands(Activity(mode, 4.2)), [imu("left_ankle")])
    velocity, _ = strapdown(trial.blocks["left_ankle"])
    assert min_rise_m < velocity[:, 2].sum() / 200 < max_rise_m


@pytest.mark.parametrize("side", SIDES)
def test_the_ankle_stops_after_a_strike_but_shoots_ahead_in_a_slip(side):
    trial = simulate(between_stands(Activity("level_walk", 6, side)), [imu(f"{side}_ankle")])
    block = trial.blocks[f"{side}_ankle"]
    velocity, pitch = strapdown(block)
    for strike_ns in strikes_ns(trial, side):
        strike, later = np.searchsorted(block.times_ns, [strike_ns, strike_ns + 150_000_000])
        gain_m_s = velocity[later, 0] - velocity[strike, 0]
        roll_rad = pitch[strike] - pitch[later]
        if strike_ns in trial.labels.slip_onsets_ns(side):
            assert gain_m_s > 1.5 and roll_rad < 0
        else:
            assert gain_m_s < 0 and roll_rad > 0.2


def test_mounting_turns_the_axes():
    plain = simulate(streams=[imu("left_shank")]).blocks["left_shank"].values
    turned = simulate(streams=[imu("left_shank", mounting=Mounting("-y", "+x"))])
    # With -y forward and x up, the wearer's left is -z.
    expected = plain[:, [2, 0, 1, 5, 3, 4]] * [1, -1, -1, 1, -1, -1]
    assert np.abs(turned.blocks["left_shank"].values - expected).max() < 0.6


@pytest.mark.parametrize("cells", [1, 2, 7, 99])
def test_load_follows_the_contact_label(cells):
    spec = StreamSpec("left_insole", tuple(f"c{cell}" for cell in range(cells)), 100)
    trial = simulate(streams=[spec])
    block = trial.blocks["left_insole"]
    total_n = block.values.sum(axis=1)
    grounded = trial.labels.at("left_contact", block.times_ns) == "1"
    assert total_n[~grounded].max() < 4 + cells
    assert np.mean(total_n[grounded] > 100) > 0.93


@pytest.mark.parametrize(("mode", "heel_first"), [("level_walk", True), ("stair_descent", False)])
def test_the_foot_lands_on_the_heel_except_on_stairs(mode, heel_first):
    toe_to_heel = replace(DEMO_STREAMS[0], cell_positions=tuple((0, -y) for y in range(7)))
    for spec, heel in ((DEMO_STREAMS[0], 0), (toe_to_heel, 6)):
        trial = simulate([Activity(mode, 6)], [spec])
        block = trial.blocks["left_insole"]
        rows = np.searchsorted(block.times_ns, strikes_ns(trial, "left")[:-1]) + 3
        assert list(block.values[rows].argmax(axis=1) == heel) == [heel_first] * len(rows) != []


def test_muscles_work_harder_upstairs_than_standing():
    trial = simulate(streams=DEMO_STREAMS[4:])
    block = trial.blocks["emg"]
    modes = trial.labels.at("mode", block.times_ns)
    stand, walk, climb = (
        block.values[modes == mode, 2].std() for mode in ("stand", "level_walk", "stair_ascent")
    )
    assert 2 * stand < walk < climb / 2


@given(st.lists(st.builds(Activity, st.sampled_from(GAIT_MODES), st.floats(0.01, 3)), min_size=1))
def test_any_script_fits_the_devices_ranges(script):
    blocks = simulate(script, [*DEMO_STREAMS, imu("left_foot"), imu("left_thigh")]).blocks
    assert np.abs(blocks["emg"].values).max() < 11e-3
    assert 0 <= blocks["left_insole"].values.min() <= blocks["left_insole"].values.max() < 2000
    for name in ("left_foot", "left_ankle", "left_thigh"):
        peaks = np.abs(blocks[name].values).max(axis=0)
        assert (peaks < np.repeat([16 * GRAVITY_M_S2, np.radians(2000)], 3)).all()


def test_a_curve_is_a_cubic_that_does_not_overshoot():
    keys_s, values = np.array([0.0, 1, 3, 4, 5]), np.array([0.0, 1, 2, 0, 0])
    times_s = np.linspace(0, 5, 101)
    oracle = CubicHermiteSpline(keys_s, values, [0, 2 / 3, 0, 0, 0])
    assert Curve(keys_s, values)(times_s) == pytest.approx(oracle(times_s))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(("level_wlak", 5), "level_walk"), (("stand", 0), "positive"), (("stand", 5, "left"), "slip")],
)
def test_an_impossible_activity_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Activity(*arguments)
