"""Stamps and loss, with the arrival times made up, so that the truth is known."""

import time

import numpy as np
import pytest

from gait_intent_ros.devices.clock import HostClock
from gait_intent_ros.devices.feed import Feed
from gait_intent_ros.devices.protocol import DECODER_COUNT, Packet, Ticker
from gait_intent_ros.devices.wiring import Tap
from gait_intent_ros.signals.streams import StreamSpec

MS, S = 10**6, 10**9
START_NS = 1000 * S
COUNTER = Ticker(wraps=(1 << 16,))


class Run:
    """Samples taken at `taken_ns` with these ticks arrive at `arrivals_ns`, in order."""

    def __init__(self, rate_hz, ticks, taken_ns, arrivals_ns, ticker=COUNTER, interval_ms=0):
        self.feed = Feed(Tap(StreamSpec("emg", ("number",), rate_hz)), interval_ms)
        arrivals_ns = START_NS + np.maximum.accumulate(arrivals_ns).astype(np.int64)
        self.parts, self.statuses, self.problems, seen_ns = [], [], set(), []
        for read in np.split(np.arange(len(ticks)), np.flatnonzero(np.diff(arrivals_ns)) + 1):
            now_ns = int(arrivals_ns[read[0]])
            packets = [Packet(np.array([[at]], np.float32), int(ticks[at]), ticker) for at in read]
            self.feed.push(packets, now_ns, 0)
            for part in self.feed.take(now_ns):
                self.parts.append(part)
                seen_ns += [now_ns] * len(part.block)
            self.status = self.feed.status(now_ns, 0, "")
            self.statuses.append((now_ns - START_NS, self.status))
            self.problems |= {self.status.problem} - {None}
        self.numbers = np.concatenate([p.block.values[:, 0] for p in self.parts]).astype(int)
        self.times_ns = np.concatenate([p.block.times_ns for p in self.parts])
        self.errors_ms = (self.times_ns - START_NS - taken_ns[self.numbers]) / MS
        self.steps_ms = np.diff(self.times_ns) / MS
        assert (self.times_ns <= seen_ns).all(), "a stamp lies in the future"
        assert (self.steps_ms > 0).all(), "a stamp fell"


def jitter_ns(count, mean_ms=0.3):
    return np.random.default_rng(0).exponential(mean_ms * MS, count)


@pytest.mark.parametrize("ticker", [COUNTER, DECODER_COUNT])
def test_bursts_of_16_frames_get_even_stamps(ticker):
    ticks = np.arange(8000)
    arrivals_ns = (ticks // 16 * 16 + 15) * MS + jitter_ns(500).repeat(16)
    run = Run(1000, ticks, ticks * MS, arrivals_ns, ticker)
    assert run.numbers.tolist() == ticks.tolist()
    assert np.abs(run.steps_ms - 1).max() < 0.05
    assert np.abs(run.errors_ms).max() < 1
    assert (run.status.lost, run.status.problem) == (0, None)


@pytest.mark.parametrize("speed", [1.0015, 0.9985, 1.015, 0.985])
def test_a_drifting_clock_whose_counter_wraps(speed):
    count = np.arange(12_000)
    taken_ns = count * 5 * MS / speed
    run = Run(200, (count + 60_000) % 65_536, taken_ns, taken_ns + jitter_ns(len(count)))
    assert len(run.numbers) == len(count)
    assert np.abs(run.steps_ms[400:] * speed / 5 - 1).max() < 0.1
    assert np.abs(run.errors_ms[400:]).max() < (3 if abs(speed - 1) < 0.01 else 10)
    assert (run.status.lost, run.status.restarts) == (0, 0)


@pytest.mark.parametrize("wrap", [864_000_000, 1 << 32])
def test_a_clock_that_wraps_in_either_of_two_places(wrap):
    count = np.arange(200)
    ticks = (wrap - 10_000 + 100 * count) % wrap
    run = Run(100, ticks, count * 10 * MS, count * 10 * MS, Ticker(10_000, (864_000_000, 1 << 32)))
    assert (run.steps_ms == 10).all()
    assert (run.status.received, run.status.lost, run.status.restarts) == (200, 0, 0)


@pytest.mark.parametrize("ticker", [COUNTER, DECODER_COUNT])
@pytest.mark.parametrize("seed", range(4))
def test_a_loaded_computer_leaves_the_stamps_even_and_true(ticker, seed):
    random = np.random.default_rng(seed)
    ticks = np.arange(3000)
    taken_ns = ticks * 10 * MS / 1.0005
    # The reader wakes late, by up to a third of a second, and then takes all that has come.
    pauses_ms = random.exponential(12, 4000) + (random.random(4000) < 0.02) * random.uniform(
        50, 300, 4000
    )
    wakes_ns = np.cumsum(pauses_ms) * MS
    run = Run(100, ticks, taken_ns, wakes_ns[np.searchsorted(wakes_ns, taken_ns)], ticker)
    assert (len(run.numbers), run.status.lost) == (len(ticks), 0)
    assert np.abs(run.steps_ms[100:] - 10).max() < 3
    assert np.abs(run.errors_ms[100:]).max() < 10


@pytest.mark.parametrize("seed", range(6))
def test_with_no_counter_late_bytes_are_not_taken_for_loss(seed):
    """A starved sender or a congested link: the delay builds up, lingers and drains."""
    random = np.random.default_rng(seed)
    ticks = np.arange(6000)
    taken_ns = ticks * 5 * MS
    delays_ns = jitter_ns(len(ticks))
    for start_s in range(2, 28, 3):
        corners_s = start_s + np.cumsum([0, *random.uniform([0.01, 0, 0.2], [0.3, 0.9, 0.5])])
        peaks_ms = random.uniform(25, 180) * np.array([0, 1, random.choice([1, 0.6]), 0])
        delays_ns += np.interp(taken_ns / S, corners_s, peaks_ms) * MS
    run = Run(200, ticks, taken_ns, taken_ns + delays_ns, DECODER_COUNT)
    assert (len(run.numbers), run.status.lost, run.problems) == (len(ticks), 0, set())


def test_loss_is_counted_and_shows_in_the_index_and_the_stamps():
    ticks = np.delete(np.arange(300), [50, *range(120, 140)])
    run = Run(100, ticks, ticks * 10 * MS, ticks * 10 * MS)
    assert [part.first_index for part in run.parts] == ticks.tolist()
    assert np.abs(run.errors_ms).max() < 0.01
    assert run.status.lost == 21
    assert "lost 20%" in run.status.problem


def test_heavy_loss_is_not_taken_for_another_rate():
    ticks = np.arange(0, 500, 2)
    status = Run(100, ticks, ticks * 10 * MS, ticks * 10 * MS).status
    assert "lost 50%" in status.problem and not status.foreign_rate_hz


def test_with_no_counter_a_dropout_is_found_from_the_time():
    ticks = np.arange(500)
    taken_ns = (ticks + 150 * (ticks >= 200)) * 10 * MS
    run = Run(100, ticks, taken_ns, taken_ns + jitter_ns(500), DECODER_COUNT)
    assert run.status.received + run.status.lost == pytest.approx(650, abs=1)
    assert np.abs(run.errors_ms).max() < 2
    assert run.steps_ms.max() < 1500 + 400


def test_a_clock_read_in_bursts_shows_only_true_loss():
    count = np.delete(np.arange(1600), range(800, 900))
    stamps_ns = count // 4 * 20 * MS + count % 4 * 50_000
    run = Run(200, stamps_ns, stamps_ns, stamps_ns, Ticker(S))
    assert run.status.lost == pytest.approx(100, abs=4)


def test_a_repeated_or_overtaken_frame_is_not_given_twice():
    ticks = np.array([0, 1, 2, 2, 4, 3, 5])
    run = Run(100, ticks, ticks * 10 * MS, np.array([0, 10, 20, 21, 40, 41, 50]) * MS)
    assert [part.first_index for part in run.parts] == [0, 1, 2, 4, 5]
    assert (run.status.lost, run.status.restarts) == (1, 0)


@pytest.mark.parametrize("new_start", [0, 30_000])
def test_even_an_instant_restart_leaves_a_gap(new_start):
    count = np.arange(200)
    ticks = np.where(count < 100, count + 1000, count - 100 + new_start)
    run = Run(100, ticks, count * 10 * MS, count * 10 * MS)
    assert run.status.restarts == 1
    assert run.steps_ms.max() > 75
    assert np.abs(run.errors_ms).max() < 0.01


@pytest.mark.parametrize("ticker", [COUNTER, DECODER_COUNT])
def test_a_backlog_keeps_its_age_even_if_the_port_lost_its_end(ticker):
    count = np.delete(np.arange(700), range(230, 400))
    arrivals_ns = np.where((count >= 200) & (count < 400), 399.5, count) * 10 * MS
    ticks = count if ticker.on_device else np.arange(len(count))
    run = Run(100, ticks, count * 10 * MS, arrivals_ns, ticker)
    assert np.abs(run.errors_ms).max() < 2
    assert run.status.received + run.status.lost == 700
    assert count[run.numbers[200]] <= (400 if ticker.on_device else 435)


def test_the_least_interval_bounds_the_message_rate():
    ticks = np.arange(1600)
    run = Run(1600, ticks, ticks * 625_000, ticks * 625_000, interval_ms=3)
    assert [len(part.block) for part in run.parts] == [1] + [5] * 319
    assert run.numbers.tolist() == list(range(1596))


@pytest.mark.parametrize("true_hz", [50, 91, 200])
def test_a_wrong_rate_is_named(true_hz):
    ticks = np.arange(8 * true_hz)
    run = Run(100, ticks, ticks * S / true_hz, ticks * S / true_hz)
    assert f"arrives at {true_hz} Hz, but the rig says 100" in run.status.problem
    assert run.status.foreign_rate_hz == (None if true_hz == 91 else pytest.approx(true_hz, 0.01))


@pytest.mark.parametrize("ticker", [COUNTER, DECODER_COUNT])
@pytest.mark.parametrize("fallen_hz", [2, 10, 20, 50, 100])
def test_a_rate_that_falls_is_never_called_healthy(ticker, fallen_hz):
    taken_ns = np.concatenate([np.arange(0, 10, 1 / 200), np.arange(10.3, 25, 1 / fallen_hz)]) * S
    run = Run(200, np.arange(len(taken_ns)), taken_ns, taken_ns + jitter_ns(len(taken_ns)), ticker)
    assert all(status.problem for at_ns, status in run.statuses if at_ns > 12.4 * S)
    for status in (status for at_ns, status in run.statuses if at_ns > 13.5 * S):
        assert status.foreign_rate_hz == pytest.approx(fallen_hz, rel=0.05)
        assert "but the rig says 200" in status.problem and status.rate_hz < 1.1 * fallen_hz


def test_samples_dropped_as_too_old_show_while_none_comes_out():
    ticks = np.arange(700)
    delays_ns = np.clip((ticks - 500) * 40 * MS, 0, 2 * S)
    run = Run(100, ticks, ticks * 10 * MS, ticks * 10 * MS + delays_ns)
    blind = [status for _, status in run.statuses if "100% of" in (status.problem or "")]
    assert blind and all(status.rate_hz == 0 and status.lost for status in blind)
    assert run.status.received + run.status.lost == 700


def test_a_device_whose_counter_is_stuck_is_not_healthy():
    count = np.arange(600)
    run = Run(100, np.where(count < 300, count, count % 2 * 9000), count * 10 * MS, count * 10 * MS)
    assert "dropped as too old or out of order" in run.status.problem
    assert run.status.rate_hz < 20


def test_flat_and_saturated_channels_are_named():
    feed = Feed(Tap(StreamSpec("emg", ("sound", "flat", "clipped"), 100)), 0)
    wave = np.sin(np.arange(150) / 3)
    rows = np.column_stack([wave, 0 * wave, wave.clip(-0.8, 0.8)]).astype(np.float32)
    for tick, row in enumerate(rows):
        feed.push([Packet(row[None], tick, COUNTER)], now_ns := START_NS + tick * 10 * MS, 0)
    status = feed.status(now_ns, 0, "")
    assert (status.flat_channels, status.saturated_channels) == (("flat",), ("clipped",))
    assert status.rate_hz == pytest.approx(100)


def test_the_offset_follows_a_host_clock_that_is_set():
    shift_ns = 0
    clock = HostClock(lambda: time.time_ns() + shift_ns)
    before_ns = clock.offset_ns()
    assert clock.offset_ns() == before_ns
    shift_ns = -3600 * S
    assert clock.offset_ns() - before_ns == pytest.approx(shift_ns, abs=5 * MS)


def test_with_no_counter_frequent_dropouts_are_not_taken_for_a_slower_rate():
    ticks = np.arange(2200)
    taken_ns = (ticks + 20 * np.minimum(ticks // 300, 5)) * 5 * MS
    run = Run(200, ticks, taken_ns, taken_ns + jitter_ns(2200), DECODER_COUNT)
    assert run.status.lost == pytest.approx(100, abs=2)
    assert np.abs(run.errors_ms[-300:]).max() < 2
