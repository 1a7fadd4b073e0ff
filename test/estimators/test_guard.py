import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gait_intent_ros.estimators.guard import InputGuard, Interruption
from gait_intent_ros.estimators.states import Reason
from gait_intent_ros.signals.block import NS_PER_MS, SampleBlock
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.streams import IMU_CHANNELS, StreamSpec
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, simulate

INSOLE = StreamSpec("left_insole", ("heel", "toe"), 100.0)


def block(times_ms, values=None):
    values = times_ms if values is None else values
    column = np.array(values, np.float32)[:, None]
    return SampleBlock(INSOLE.name, np.array(times_ms) * NS_PER_MS, np.tile(column, 2))


def story(pieces):
    """Each sample that passed as its time in ms, and each interruption as (ms, reason)."""
    told = []
    for piece in pieces:
        if isinstance(piece, Interruption):
            told.append((piece.time_ns // NS_PER_MS, piece.reason))
        else:
            told += (piece.times_ns // NS_PER_MS).tolist()
    return told


def test_a_gap_is_dated_at_the_last_sample_plus_the_timeout():
    pieces = InputGuard([INSOLE]).push(block([0, 10, 80, 500]))
    assert story(pieces) == [0, 10, 80, (155, Reason.STALE_INPUT), 500]


def test_a_jump_back_is_never_dated_after_the_new_samples():
    pieces = InputGuard([INSOLE]).push(block([1000, 1010, 20, 30]))
    assert story(pieces) == [1000, 1010, (20, Reason.STALE_INPUT), 20, 30]


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e30])
def test_unsound_readings_are_a_fault_until_the_next_sound_one(bad):
    pieces = InputGuard([INSOLE]).push(block([0, 10, 20, 30], [1, bad, bad, 2]))
    assert story(pieces) == [0, (10, Reason.SENSOR_FAULT), 30]


def test_silence_is_reported_once():
    guard = InputGuard([INSOLE])
    guard.push(block([0, 10]))
    assert guard.expire(85 * NS_PER_MS) == []
    assert story(guard.expire(86 * NS_PER_MS)) == [(85, Reason.STALE_INPUT)]
    assert story(guard.expire(900 * NS_PER_MS) + guard.push(block([1000]))) == [1000]


@given(
    st.lists(
        st.tuples(st.sampled_from([0, 10, 10, 10, 76, -500]), st.sampled_from([1, 2, np.nan])),
        min_size=1,
        max_size=40,
    ),
    st.integers(1, 7),
)
def test_cutting_into_other_blocks_changes_nothing(samples, size):
    steps_ms, values = zip(*samples, strict=True)
    whole = block(np.cumsum(steps_ms).tolist(), values)
    guard = InputGuard([INSOLE])
    cut = [piece for i in range(0, len(whole), size) for piece in guard.push(whole[i : i + size])]
    assert story(cut) == story(InputGuard([INSOLE]).push(whole))


def faults_with_frozen_insole(mode, frozen_s):
    trial = simulate([Activity(mode, 12)], DEMO_STREAMS[:2])
    left = trial.blocks["left_insole"]
    values = left.values.copy()
    values[300 : 300 + round(100 * frozen_s)] = 0
    blocks = {**trial.blocks, "left_insole": SampleBlock(left.stream, left.times_ns, values)}
    guard = InputGuard(trial.streams)
    chunks = Trial("frozen", "anna", trial.streams, blocks, trial.labels).chunks(50 * NS_PER_MS)
    pieces = [piece for chunk in chunks for piece in guard.push(*chunk.blocks)]
    assert pieces[-2].stream == "left_insole", "it recovers"
    return [piece for piece in pieces if isinstance(piece, Interruption)]


def test_a_flat_insole_is_a_fault_once_the_other_foot_has_stepped_for_seconds():
    assert faults_with_frozen_insole("level_walk", 6) == [
        Interruption("left_insole", 6000 * NS_PER_MS, Reason.SENSOR_FAULT)
    ]


@pytest.mark.parametrize(("mode", "frozen_s"), [("stand", 6), ("level_walk", 2)])
def test_a_flat_insole_is_normal_at_rest_or_briefly(mode, frozen_s):
    assert faults_with_frozen_insole(mode, frozen_s) == []


@pytest.mark.parametrize(("gravity", "count", "faults"), [(0, 15, 0), (0, 50, 1), (9.8, 500, 0)])
def test_an_imu_that_reads_all_zeros_is_soon_a_fault_but_a_still_one_is_not(gravity, count, faults):
    imu = StreamSpec("left_ankle", IMU_CHANNELS, 100.0)
    values = np.zeros((count, 6), np.float32)
    values[:, 2] = gravity
    times_ns = np.arange(count) * 10 * NS_PER_MS
    told = story(InputGuard([imu]).push(SampleBlock(imu.name, times_ns, values)))
    assert [each for each in told if isinstance(each, tuple)] == [
        (150, Reason.SENSOR_FAULT)
    ] * faults
