from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gait_intent_ros.mode.features.history import History
from gait_intent_ros.mode.features.layout import FeatureLayout
from gait_intent_ros.mode.features.leg_motion import AXIS_FREE_SIGNALS, SIGNALS, LegMotion
from gait_intent_ros.mode.inputs import ModeInputs
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, SampleBlock, join_blocks
from gait_intent_ros.signals.kinds import IMU_CHANNELS
from gait_intent_ros.signals.states import Reason
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import simulate

ANKLE = StreamSpec("left_ankle", IMU_CHANNELS, 100.0)
SCRIPT = (
    Activity("stand", 2),
    Activity("level_walk", 6),
    Activity("stair_ascent", 6),
    Activity("stair_descent", 6),
    Activity("stand", 6),
)


@pytest.fixture(scope="module")
def walk():
    return simulate(SCRIPT, (ANKLE,), seed=1)


def pieces_of(trial, chunk_ns=20 * NS_PER_S, sets=None):
    inputs = ModeInputs(FeatureLayout(trial.streams, sets or (LegMotion(),), 40), trial.streams)
    sights = (inputs.look(*chunk.blocks) for chunk in trial.chunks(chunk_ns))
    return [piece for sight in sights for piece in inputs.follow(sight)]


def signals_of(trial, **options):
    return join_blocks(pieces_of(trial, **options)).values


def mixed(trial, matrix):
    block = trial.blocks[ANKLE.name]
    values = (block.values @ matrix).astype(np.float32)
    return replace(trial, blocks={ANKLE.name: replace(block, values=values)})


def test_the_mounting_does_not_matter(walk):
    turn = Rotation.from_rotvec([0.7, -2.0, 1.1]).as_matrix()
    turned = signals_of(mixed(walk, np.kron(np.eye(2), turn)))
    np.testing.assert_allclose(turned, signals_of(walk), atol=0.02)


def test_the_last_stride_rises_with_the_ground_and_is_forgotten_after_a_stop(walk):
    signals = signals_of(walk)
    rise_m, run_m = (
        signals[[750, 1350, 1950, -1], SIGNALS.index(name)] for name in ("rise_m", "run_m")
    )
    assert abs(rise_m[0]) < 0.05 and rise_m[1] > 0.2 and rise_m[2] < -0.2
    assert run_m[0] > 1 > run_m[1] > 0.3
    assert rise_m[3] == run_m[3] == 0


def test_a_wearer_who_has_only_stood_gives_the_signals_that_need_no_axes(walk):
    standing = signals_of(walk)[:150]
    assert standing[:, SIGNALS.index("turning_rad_s")].all()
    assert not standing[:, len(AXIS_FREE_SIGNALS) :].any()


def test_a_fast_stream_gives_a_row_a_sample_however_it_is_cut():
    trial = simulate(SCRIPT[:2], (replace(ANKLE, rate_hz=500.0),), seed=1)
    whole = signals_of(trial)
    assert len(whole) == len(trial.blocks[ANKLE.name])
    assert np.ptp(whole[:, SIGNALS.index("sagittal_rad_s")]) > 5
    assert np.array_equal(signals_of(trial, chunk_ns=7 * NS_PER_MS), whole)


def test_a_gyro_in_degrees_is_lost_to_the_leg_s_frame_but_not_to_raw_features(walk):
    in_degrees = mixed(walk, np.diag([1, 1, 1, *[np.degrees(1)] * 3]))
    pieces = pieces_of(in_degrees)
    assert {each.reason for each in pieces if not isinstance(each, SampleBlock)} == {
        Reason.SENSOR_FAULT
    }
    times_ns = np.concatenate([each.times_ns for each in pieces if isinstance(each, SampleBlock)])
    assert not ((times_ns > 4 * NS_PER_S) & (times_ns < 20 * NS_PER_S)).any()
    raw = signals_of(in_degrees, sets=(History(),))
    assert np.array_equal(raw, in_degrees.blocks[ANKLE.name].values)
