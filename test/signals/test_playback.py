import numpy as np

from gait_intent_ros.signals.block import NS_PER_MS, SampleBlock
from gait_intent_ros.signals.labels import Label
from gait_intent_ros.signals.playback import Playback, looped
from gait_intent_ros.signals.recording import Chunk


def due_times_ms(*runs_ms):
    """When each sample is dealt out, as (elapsed, recorded)."""
    chunks = (
        Chunk((SampleBlock("emg", np.array(run) * NS_PER_MS, np.zeros((len(run), 1), "f4")),))
        for run in runs_ms
    )
    playback = Playback(chunks)
    dealt = [
        (elapsed_ms, time_ns // NS_PER_MS)
        for elapsed_ms in range(0, 3000, 10)
        for block in playback.advance(elapsed_ms * NS_PER_MS)
        for time_ns in block.times_ns.tolist()
    ]
    assert playback.finished
    return dealt


def test_samples_and_gaps_keep_their_spacing_and_none_comes_early():
    assert due_times_ms([500, 515], [520, 1520]) == [(0, 500), (20, 515), (20, 520), (1020, 1520)]


def test_a_jump_of_the_clock_becomes_a_short_pause():
    hour_ms = 3_600_000
    dealt = due_times_ms([0, 10], [hour_ms, hour_ms + 10], [0, 10])
    assert [recorded for _, recorded in dealt] == [0, 10, hour_ms, hour_ms + 10, 0, 10]
    assert np.diff([elapsed for elapsed, _ in dealt]).tolist() == [10, 510, 10, 510, 10]


def test_labels_go_out_with_their_samples_and_do_not_run_on_into_the_next_pass():
    block = SampleBlock("emg", np.arange(0, 100, 10) * NS_PER_MS, np.zeros((10, 1), "f4"))
    labels = (Label(0, "left_contact", "1"), Label(45 * NS_PER_MS, "mode", "stand"))
    playback = Playback(looped(lambda: iter([Chunk((block,), labels)])))
    dealt = []
    for elapsed_ms in range(0, 700, 10):
        playback.advance(elapsed_ms * NS_PER_MS)
        dealt += [(elapsed_ms, label.value) for label in playback.take_labels()]
    assert dealt == [(0, "1"), (50, "stand"), (600, ""), (600, "1"), (650, "stand")]
