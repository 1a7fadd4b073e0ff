import itertools
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gait_intent_ros.errors import InputError
from gait_intent_ros.mode.features.layout import FeatureLayout
from gait_intent_ros.mode.features.statistics import Statistics
from gait_intent_ros.mode.features.time_domain import TimeDomain
from gait_intent_ros.mode.windower import FeatureWindower
from gait_intent_ros.signals.block import NS_PER_MS, SampleBlock
from gait_intent_ros.signals.states import Reason
from gait_intent_ros.signals.streams import StreamSpec

LEFT = StreamSpec("left_insole", ("heel", "toe"), 100.0)
RIGHT = StreamSpec("right_insole", ("heel", "toe"), 25.0)
EMG = StreamSpec("emg", ("shin", "calf"), 250.0)
STREAMS = (LEFT, RIGHT, EMG)
LAYOUT = FeatureLayout(STREAMS, (Statistics((120, 400), None), TimeDomain((100,))), 50)
PAIR = FeatureLayout((LEFT, RIGHT), (Statistics((200,), None),), 80)
SPARING = replace(LAYOUT, spare_streams=1)


def ramp(spec, start_ms, stop_ms):
    """The first channel reads the time in ms, so a window's extremes say what it spans."""
    times_ns = np.arange(start_ms * NS_PER_MS, stop_ms * NS_PER_MS, spec.period_ns)
    times_ms = times_ns / NS_PER_MS
    return SampleBlock(spec.name, times_ns, np.c_[times_ms, np.sin(times_ms)].astype(np.float32))


def frames_of(blocks, layout=LAYOUT, offered=STREAMS):
    windower = FeatureWindower(layout, offered)
    return [frame for block in blocks for frame in windower.push(block)]


def plain(frames):
    return [
        frame._replace(values=frame.values is None or frame.values.tolist()) for frame in frames
    ]


def changes_ms(frames):
    runs = itertools.groupby(frames, lambda frame: frame.reason)
    return [(next(run).time_ns // NS_PER_MS, reason) for reason, run in runs]


def extremes_ms(frame):
    """Of the longest window of each insole."""
    values = frame.values[:40].reshape(2, 2, 5, 2)
    return values[:, 1, 3, 0], values[:, 1, 2, 0]


@st.composite
def recordings(draw):
    """Three seconds of every stream, each with its own start, gaps and NaN."""
    spans = st.lists(st.tuples(st.integers(0, 3000), st.integers(1, 400)), max_size=2)
    blocks = []
    for spec in STREAMS:
        block = ramp(spec, draw(st.integers(0, 200)), 3000)
        times_ms, kept = block.times_ns // NS_PER_MS, np.ones(len(block), bool)
        for start, length in draw(spans):
            kept &= (times_ms < start) | (times_ms >= start + length)
        for start, length in draw(spans):
            block.values[(times_ms >= start) & (times_ms < start + length // 4), 1] = np.nan
        blocks.append(SampleBlock(spec.name, block.times_ns[kept], block.values[kept]))
    return blocks


def shuffled(blocks, seed):
    """Each stream cut at random, and the streams interleaved at random."""
    random = np.random.default_rng(seed)
    queues = []
    for block in blocks:
        cuts = np.flatnonzero(random.random(len(block) - 1) < random.random() ** 2) + 1
        queues.append([block[a:b] for a, b in itertools.pairwise([0, *cuts, len(block)])])
    turns = np.repeat(range(len(queues)), [len(queue) for queue in queues])
    return [queues[turn].pop(0) for turn in random.permutation(turns)]


def test_frames_come_each_hop_once_the_windows_are_full():
    frames = frames_of([ramp(LEFT, 0, 1000), ramp(RIGHT, 0, 1000)], PAIR)
    assert [frame.time_ns // NS_PER_MS for frame in frames] == list(range(0, 1000, 80))
    assert [frame.index_in_run for frame in frames] == list(range(13))
    assert changes_ms(frames) == [(0, Reason.WARMING_UP), (240, Reason.NONE)]
    # The mean, maximum and minimum of 50 to 240 ms on the left, and of 80 to 240 ms on the right.
    assert frames[3].values[[0, 4, 6, 10, 14, 16]].tolist() == [145, 240, 50, 160, 240, 80]


@settings(max_examples=40)
@given(recordings(), st.integers(0, 2**32))
def test_frames_do_not_depend_on_cuts_or_on_the_order_of_streams(blocks, seed):
    whole = FeatureWindower(LAYOUT, STREAMS).push(*blocks)
    assert plain(frames_of(shuffled(blocks, seed))) == plain(whole)


@settings(max_examples=40)
@given(recordings(), st.integers(0, 3000))
def test_cutting_off_the_end_changes_no_earlier_frame(blocks, end_ms):
    end_ns = end_ms * NS_PER_MS
    heads = [block[: np.searchsorted(block.times_ns, end_ns, "right")] for block in blocks]
    whole, early = frames_of(blocks), frames_of(filter(len, heads))
    assert plain(early) == plain(whole[: len(early)])
    assert all(frame.values is None or frame.time_ns > end_ns for frame in whole[len(early) :])


@settings(max_examples=25)
@given(recordings())
def test_a_watchdog_changes_no_feature_and_no_frame_is_out_of_order(blocks):
    windower, watched = FeatureWindower(LAYOUT, STREAMS), []
    for now_ns in range(0, 3000 * NS_PER_MS, 30 * NS_PER_MS):
        span_ns = now_ns, now_ns + 30 * NS_PER_MS
        due = [block[slice(*np.searchsorted(block.times_ns, span_ns))] for block in blocks]
        watched += windower.push(*filter(len, due)) + windower.expire(span_ns[1] - 1)
    assert plain(f for f in watched if f.values is not None) == plain(
        f for f in frames_of(blocks) if f.values is not None
    )
    assert all(a.time_ns <= b.time_ns for a, b in itertools.pairwise(watched))


@settings(max_examples=25)
@given(recordings())
def test_no_window_spans_a_gap_or_a_fault_or_looks_ahead(blocks):
    for frame in frames_of(blocks):
        if frame.values is None:
            continue
        assert np.isfinite(frame.values).all()
        insoles = zip(STREAMS, blocks, *extremes_ms(frame), strict=False)
        for spec, block, first_ms, last_ms in insoles:
            inside = (first_ms <= block.values[:, 0]) & (block.values[:, 0] <= last_ms)
            assert np.diff(block.times_ns[inside]).max() <= spec.timeout_ns
            assert 0 <= frame.time_ns - int(last_ms) * NS_PER_MS <= RIGHT.timeout_ns


def test_a_gap_in_one_stream_is_reported_at_its_timeout_and_heals():
    frames = frames_of([ramp(LEFT, 0, 1010), ramp(LEFT, 2000, 3000), ramp(RIGHT, 0, 3000)], PAIR)
    assert changes_ms(frames)[2:] == [
        (1075, Reason.STALE_INPUT),
        (2000, Reason.WARMING_UP),
        (2240, Reason.NONE),
    ]


def test_silence_is_reported_once_by_the_watchdog():
    windower = FeatureWindower(PAIR, STREAMS)
    windower.push(ramp(LEFT, 0, 1010), ramp(RIGHT, 0, 1010))
    assert windower.expire(1075 * NS_PER_MS) == []
    assert changes_ms(windower.expire(1076 * NS_PER_MS)) == [(1075, Reason.STALE_INPUT)]
    assert windower.expire(5000 * NS_PER_MS) == []


def test_a_fault_between_ticks_is_reported_without_waiting_for_the_next():
    windower = FeatureWindower(replace(PAIR, hop_ms=1000), STREAMS)
    windower.push(ramp(LEFT, 0, 1100), ramp(RIGHT, 0, 1130))
    faulty = ramp(LEFT, 1100, 1110)
    faulty.values[:] = np.nan
    assert changes_ms(windower.push(faulty)) == [(1100, Reason.SENSOR_FAULT)]


def test_a_sensor_that_is_faulty_from_the_start_is_reported():
    left = ramp(LEFT, 0, 500)
    left.values[:] = np.nan
    assert changes_ms(frames_of([left, ramp(RIGHT, 0, 500)], PAIR)) == [(0, Reason.SENSOR_FAULT)]


@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_a_looping_recording_gives_the_same_frames_again(seed):
    blocks = [ramp(spec, 0, 1001) for spec in STREAMS]
    once = plain(frames_of(blocks))
    twice = plain(frames_of(shuffled(blocks, seed) + shuffled(blocks, seed + 1)))
    assert twice[: len(once)] + twice[len(once) + 1 :] == once + once
    assert twice[len(once)].reason == Reason.STALE_INPUT


def test_the_wait_for_a_late_stream_is_bounded_in_time_and_memory():
    windower = FeatureWindower(PAIR, STREAMS)
    windower.push(ramp(RIGHT, 0, 1010))
    frames = [windower.push(ramp(LEFT, 1000 * s, 1000 * s + 1000)) for s in range(40)]
    assert changes_ms(itertools.chain(*frames))[-1] == (1100, Reason.STALE_INPUT)
    tracemalloc.start()
    for s in range(40, 300, 2):
        assert windower.push(ramp(LEFT, 1000 * s, 1000 * s + 2000)) == []
    held_bytes = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held_bytes < 500_000
    assert changes_ms(windower.push(ramp(RIGHT, 299_000, 300_000)))[-1] == (299_240, Reason.NONE)


def test_channels_are_matched_by_name_and_extras_are_ignored():
    left, right = ramp(LEFT, 0, 1000), ramp(RIGHT, 0, 1000)
    offered = (EMG, RIGHT, replace(LEFT, channels=("toe", "dead", "heel")))
    values = np.c_[left.values[:, 1], np.full(100, np.nan, np.float32), left.values[:, 0]]
    blocks = [ramp(EMG, 0, 100), SampleBlock(LEFT.name, left.times_ns, values), right]
    assert plain(frames_of(blocks, PAIR, offered)) == plain(frames_of([left, right], PAIR))


@pytest.mark.parametrize(
    ("offered", "message"),
    [
        ((LEFT,), "needs the stream right_insole"),
        ((LEFT, replace(RIGHT, channels=("heel", "arch"))), "needs toe of right_insole"),
        ((LEFT, replace(RIGHT, rate_hz=50)), "25 Hz, but it comes at 50 Hz"),
    ],
)
def test_other_sensors_are_refused_at_the_start(offered, message):
    with pytest.raises(InputError, match=message):
        FeatureWindower(PAIR, offered)


def in_slices(blocks, slice_ms, layout=SPARING):
    windower, vectors = FeatureWindower(layout, STREAMS), []
    for now_ns in range(0, 3000 * NS_PER_MS, slice_ms * NS_PER_MS):
        span_ns = now_ns, now_ns + slice_ms * NS_PER_MS
        due = [block[slice(*np.searchsorted(block.times_ns, span_ns))] for block in blocks]
        vectors += windower.push(*filter(len, due), until_ns=span_ns[1] - 1)
    return vectors


def lost(vector):
    return [name for name, at in SPARING.columns.items() if np.isnan(vector.values[at]).any()]


@settings(max_examples=40)
@given(recordings(), st.sampled_from([30, 250]))
def test_with_a_spare_stream_the_vectors_do_not_depend_on_cuts(blocks, slice_ms):
    whole, cut = (
        [(v.time_ns, v.values.tobytes()) for v in in_slices(blocks, ms) if v.values is not None]
        for ms in (3000, slice_ms)
    )
    assert cut == whole


@settings(max_examples=25)
@given(recordings())
def test_no_more_streams_are_lost_than_can_be_spared_and_none_is_stale(blocks):
    vectors = in_slices(blocks, 30)
    assert all(a.time_ns <= b.time_ns for a, b in itertools.pairwise(vectors))
    for vector in (each for each in vectors if each.values is not None):
        assert len(lost(vector)) <= 1
        for last_ms in extremes_ms(vector)[1]:
            assert not vector.time_ns - last_ms * NS_PER_MS > RIGHT.timeout_ns + NS_PER_MS


def test_the_others_go_on_undisturbed_while_a_stream_is_away():
    others = [ramp(RIGHT, 0, 3000), ramp(EMG, 0, 3000)]
    intact = in_slices([ramp(LEFT, 0, 3000), *others], 30)
    vectors = in_slices([ramp(LEFT, 0, 1010), ramp(LEFT, 2000, 3000), *others], 30)
    assert [v._replace(values=0) for v in vectors] == [v._replace(values=0) for v in intact]
    warm = [(v, same) for v, same in zip(vectors, intact, strict=True) if v.values is not None]
    assert all(np.array_equal(v.values[20:], same.values[20:]) for v, same in warm)
    without_ms = [v.time_ns // NS_PER_MS for v, _ in warm if LEFT.name in lost(v)][1:]
    assert (without_ms[0], without_ms[-1]) == (1080, 2120)


def test_a_stream_that_never_starts_is_done_without_but_a_second_loss_ends_the_run():
    vectors = in_slices([ramp(RIGHT, 0, 3000), ramp(EMG, 0, 2002)], 30)
    assert changes_ms(vectors) == [
        (0, Reason.WARMING_UP),
        (120, Reason.NONE),
        (2075, Reason.STALE_INPUT),
    ]


def test_with_a_spare_stream_a_looping_recording_gives_the_same_vectors_again():
    blocks = [ramp(LEFT, 0, 500), ramp(RIGHT, 0, 1001), ramp(EMG, 0, 1001)]
    windower = FeatureWindower(SPARING, STREAMS)
    once, again = (
        [
            (v.time_ns, v.values.tobytes())
            for v in windower.push(*blocks, until_ns=1000 * NS_PER_MS)
            if v.values is not None
        ]
        for _ in range(2)
    )
    assert again == once != []
