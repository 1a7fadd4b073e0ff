import math

import pytest

from gait_intent_ros.phase.stride_clock import StrideClock
from gait_intent_ros.signals.block import NS_PER_MS
from gait_intent_ros.signals.states import Phase, Reason


def ticks(*lengths):
    """States every 10 ms, for a swing, a stance, a swing ... of so many ticks. None is a gap."""
    clock, states = StrideClock("left"), []
    for turn, length in enumerate(lengths):
        if length is None:
            clock.unknown(len(states) * 10 * NS_PER_MS, Reason.STALE_INPUT)
        phase = Phase.STANCE if turn % 2 else Phase.SWING
        for _ in range(length or 0):
            states.append(clock.known(len(states) * 10 * NS_PER_MS, phase))
    return states


def test_percent_is_unknown_until_a_stride_is_timed_and_then_follows_it():
    states = ticks(40, 60, 40, 60, 40)
    assert all(math.isnan(state.percent) for state in states[:140])
    assert [state.percent for state in states[140:]] == pytest.approx(range(100))
    assert (states[-1].stride_count, states[-1].stride_duration_s) == (2, pytest.approx(1))


def test_a_slow_stride_never_runs_backward_nor_reaches_100():
    percents = [state.percent for state in ticks(40, 60, 40, 90, 70)[140:]]
    assert percents == sorted(percents)
    assert 99 < percents[-1] < 100


def test_one_odd_stride_leaves_the_duration_alone():
    assert ticks(40, 60, 40, 60, 40, 150, 40, 1)[-1].stride_duration_s == pytest.approx(1)


def test_a_bounce_is_no_stride():
    last = ticks(40, 60, 40, 10, 5, 16)[-1]
    assert (last.stride_count, last.percent) == (2, pytest.approx(30, abs=3))


def test_percent_turns_unknown_at_a_stop_and_returns_with_the_next_strike():
    states = ticks(40, 60, 40, 600, 40, 21)
    assert all(math.isnan(state.percent) for state in states[300:780])
    assert states[-1].percent == pytest.approx(20)


def test_a_gap_forgets_the_stride_but_not_the_timing():
    states = ticks(40, 60, 40, 20, None, 30, 40, 11)
    assert all(math.isnan(state.percent) for state in states[160:230])
    assert (states[-1].stride_count, states[-1].percent) == (3, pytest.approx(10))
