import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gait_intent_ros.leg.guard import InputGuard, Interruption
from gait_intent_ros.signals.block import NS_PER_MS, SampleBlock
from gait_intent_ros.signals.states import Reason
from gait_intent_ros.signals.streams import StreamSpec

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
