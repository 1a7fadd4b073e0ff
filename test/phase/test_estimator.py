"""What holds for every sensor and method."""

import math
from functools import cache
from itertools import cycle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gait_intent_ros.phase.estimator import phase_estimator
from gait_intent_ros.signals.kinds import IMU_CHANNELS
from gait_intent_ros.signals.states import Phase, Reason
from gait_intent_ros.signals.streams import StreamSpec
from support.phase import between, imu, insole, track, walk, without

STRIDE_S = 1.08
every_tracker = pytest.mark.parametrize(
    ("spec", "method"),
    [
        pytest.param(insole(), "default", id="insole"),
        pytest.param(insole(3, 1000.0), "default", id="fast insole"),
        pytest.param(insole(), "gao", id="gao"),
        pytest.param(imu("foot"), "default", id="foot"),
        pytest.param(imu("shank", 1600.0), "default", id="fast shank"),
    ],
)


def comparable(states):
    """NaN differs from itself."""
    return [tuple(None if field != field else field for field in state) for state in states]


@cache
def gappy(spec, method):
    trial = without(walk(spec), 8, 8.5)
    return trial.blocks[spec.name], comparable(track(trial, method))


@every_tracker
@settings(max_examples=6)
@given(st.lists(st.integers(1, 300), min_size=1, max_size=6))
def test_cutting_into_other_blocks_changes_no_state(spec, method, lengths):
    block, expected = gappy(spec, method)
    estimator, states, start, upcoming = phase_estimator([spec], method), [], 0, cycle(lengths)
    while start < len(block):
        stop = start + next(upcoming)
        states += estimator.push(block[start:stop])
        start = stop
    assert comparable(states) == expected


@every_tracker
@settings(max_examples=8)
@given(st.floats(0.01, 1))
def test_cutting_off_the_end_changes_no_earlier_state(spec, method, share):
    block, expected = gappy(spec, method)
    head = block[: round(share * len(block))]
    states = comparable(phase_estimator([spec], method).push(head))
    assert states == expected[: len(states)]
    assert head.times_ns[-1] - states[-1][0] < 10_000_000


@every_tracker
@settings(max_examples=6)
@given(st.floats(9, 11))
def test_phase_and_percent_are_back_within_two_strides_of_a_gap(spec, method, end_s):
    states = track(without(walk(spec), 8, end_s), method)
    assert [state.reason for state in between(states, 8, end_s)] == [Reason.STALE_INPUT]
    assert not any(math.isnan(state.percent) for state in between(states, end_s + 2 * STRIDE_S))


@every_tracker
def test_states_keep_the_messages_promises(spec, method):
    states = track(without(walk(spec, rest_s=3), 8, 8.5), method)
    counts = [state.stride_count for state in states]
    assert counts == sorted(counts)
    for state in states:
        assert (state.phase is Phase.UNKNOWN) == (state.reason is not Reason.NONE)
        assert math.isnan(state.percent) or (state.phase and 0 <= state.percent < 100)


def test_each_leg_takes_its_insole_or_else_its_lowest_imu():
    def chosen(*names):
        streams = [StreamSpec(name, IMU_CHANNELS, 100.0) for name in names]
        return [leg.lead.name for leg in phase_estimator(streams).legs.values()]

    offered = ("left_foot", "left_insole", "right_shank", "right_ankle")
    assert chosen(*offered) == ["left_insole", "right_ankle"]
    assert chosen("left_thigh", "emg") == ["left_thigh"]
