"""Belt slips and trips on the simulated wearer, and how the tracker ranks them."""

import numpy as np
import pytest

from benchmarks.results.alterations import mirrored, rotated
from gait_intent_ros.alarm.stride_memory import StrideMemory
from gait_intent_ros.alarm.threshold import AdaptiveThreshold
from gait_intent_ros.alarm.tracker import AlarmTracker
from gait_intent_ros.leg.imu.motion import SegmentMotion
from gait_intent_ros.signals.block import NS_PER_MS
from gait_intent_ros.signals.states import Alarm
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import DEMO_TOUR
from support.slips import alarm_states, slip_scores, slipping

EVENTS = {
    "forward_belt": (Alarm.SLIP, 1),
    "backward_belt": (Alarm.SLIP, -1),
    "trip": (Alarm.TRIP, -1),
}


def perturbed(cause, times=1, **sensors):
    event = Activity("level_walk", 4, **{cause: "right"})
    return slipping((Activity("stand", 1), Activity("level_walk", 4), *[event] * times), **sensors)


@pytest.mark.parametrize(
    ("site", "rate_hz"), [("ankle", 200.0), ("shank", 60.0), ("foot", 100.0)], ids=str
)
@pytest.mark.parametrize("cause", EVENTS)
def test_each_kind_is_one_event_with_its_direction_and_size(cause, site, rate_hz):
    trial = rotated(mirrored(perturbed(cause, site=site, rate_hz=rate_hz)))
    ((onset_ns, side, _),) = trial.labels.perturbations
    alarms = [state for state in alarm_states(trial) if state.state > Alarm.CLEAR]
    assert {(it.side, it.state, it.direction, it.event_count) for it in alarms} == {
        (side, *EVENTS[cause], 1)
    }
    assert 0 < alarms[0].time_ns - onset_ns < 120 * NS_PER_MS
    assert 0.3 < alarms[0].size_m_s < 2.6


@pytest.mark.parametrize("cause", ["backward_belt", "trip"])
def test_one_perturbation_does_not_excuse_the_next(cause):
    scores = slip_scores(perturbed(cause, times=3, rate_hz=100.0))
    assert len(scores.all_delays_ms) == 3 and max(scores.all_delays_ms) < 120


@pytest.mark.parametrize("cause", ["backward_belt", "trip"])
def test_one_sensitivity_serves_every_kind(cause):
    low, high = (slip_scores(perturbed(cause), None, each).all_delays_ms[0] for each in (0, 1))
    assert high < low


def test_the_demos_tour_shows_every_kind_and_no_false_alarm():
    scores = slip_scores(slipping(DEMO_TOUR))
    assert (len(scores.delays_ms), len(scores.trip_delays_ms), scores.false_alarms) == (2, 1, 0)
    assert max(scores.all_delays_ms) < 120


class Scripted:
    """Its measure is given for some hundredths of a second, and 0 at the others."""

    change_m_s = -1.0

    def __init__(self, kind, measures):
        self.kind, self._measures = kind, measures

    def weigh(self, motion):
        return self._measures.get(motion.time_ns // (10 * NS_PER_MS), 0.0)


def motions(count, bridged=False):
    still = SegmentMotion(0, 0.01, True, True, *[0.0] * 11, bridged=bridged)
    return [still._replace(time_ns=at * 10 * NS_PER_MS) for at in range(count)]


@pytest.mark.parametrize(
    ("slip_at", "trip_at", "expected"),
    [
        (20, 10, [(Alarm.TRIP, 1)] * 10 + [(Alarm.SLIP, 2)] * 50 + [(Alarm.CLEAR, 2)] * 10),
        (10, 20, [(Alarm.SLIP, 1)] * 50 + [(Alarm.CLEAR, 1)] * 20),
    ],
)
def test_a_slip_overrides_a_trip_and_never_the_reverse(slip_at, trip_at, expected):
    detectors = [Scripted(Alarm.SLIP, {slip_at: 1.0}), Scripted(Alarm.TRIP, {trip_at: 9.0})]
    states = map(AlarmTracker("left", detectors, 0.5).update, motions(80))
    assert [(state.state, state.event_count) for state in states][10:] == expected


@pytest.mark.parametrize(
    ("earlier", "bridged", "score"),
    [
        ([0.2] * 6, False, 1.5),
        ([0.75] * 6, False, 1.0),
        ([0.2] * 5 + [3.0], False, 1.5),
        ([9.0] * 6, False, 0.75),
        ([0.2] * 6, True, 0.75),
    ],
)
def test_the_threshold_rises_for_hard_landings_and_repeats_but_not_for_a_slip(
    earlier, bridged, score
):
    measures = {100 * number: peak for number, peak in enumerate([*earlier, 1.5])}
    threshold = AdaptiveThreshold(Scripted(Alarm.SLIP, measures), 1.0)
    assert list(map(threshold.weigh, motions(601, bridged)))[-1] == pytest.approx(score, abs=0.01)


@pytest.mark.parametrize("rate_hz", [40.0, 58.8, 200.0])
def test_the_departure_is_the_speed_added_to_a_periodic_motion(rate_hz):
    memory = StrideMemory(rate_hz)
    for angle in 2 * np.pi * np.arange(15 * rate_hz) / rate_hz / 1.13:
        memory.push((8 * np.sin(angle), np.cos(angle), 0, 3 * np.cos(angle), np.sin(angle) / 2))
    assert memory.compare(memory.window) is None
    window, samples = memory.window.copy(), int(0.08 * rate_hz)
    window[-samples:, 0] -= 0.6 * rate_hz / samples
    assert memory.compare(window).unmatched_m_s > 0.4
    assert memory.departure_m_s == pytest.approx(-0.6, abs=0.06)


@pytest.mark.parametrize(("pause", "events"), [(10, 1), (40, 2)])
def test_evidence_that_returns_under_a_held_alarm_is_a_new_event(pause, events):
    tracker = AlarmTracker("left", [Scripted(Alarm.SLIP, {0: 2.0, pause: 2.0})], 0.5)
    states = list(map(tracker.update, motions(pause + 1)))
    assert {state.state for state in states} == {Alarm.SLIP}
    assert states[-1].event_count == len({state.verdict for state in states}) == events
