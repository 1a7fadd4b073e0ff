"""Belt slips and trips on the simulated wearer, and how the tracker ranks them."""

import pytest

from benchmarks.results.alterations import mirrored, noisy, rotated
from benchmarks.results.belts import standing_belt
from gait_intent_ros.alarm.support import Support
from gait_intent_ros.alarm.tracker import AlarmTracker, Scores
from gait_intent_ros.leg.model import LegModel
from gait_intent_ros.signals.block import NS_PER_MS
from gait_intent_ros.signals.states import Alarm, Reason
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, DEMO_TOUR, simulate
from support.slips import alarm_states, imus, slip_scores, slipping, with_values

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


def tracked(count, slips=(), trips=()):
    """The scores are high at these hundredths of a second."""
    tracker = AlarmTracker("left", 0.5)
    scores = (Scores(Reason.NONE, 2.0 * (at in slips), 9.0 * (at in trips)) for at in range(count))
    return [
        tracker.update(at * 10 * NS_PER_MS, it, 300 * NS_PER_MS) for at, it in enumerate(scores)
    ]


@pytest.mark.parametrize(
    ("slip_at", "trip_at", "expected"),
    [
        (20, 10, [(Alarm.TRIP, 1)] * 10 + [(Alarm.SLIP, 2)] * 50 + [(Alarm.CLEAR, 2)] * 10),
        (10, 20, [(Alarm.SLIP, 1)] * 50 + [(Alarm.CLEAR, 1)] * 20),
    ],
)
def test_a_slip_overrides_a_trip_and_never_the_reverse(slip_at, trip_at, expected):
    states = tracked(80, [slip_at], [trip_at])
    assert [(state.state, state.event_count) for state in states][10:] == expected


@pytest.mark.parametrize(("pause", "events"), [(10, 1), (40, 2)])
def test_evidence_that_returns_under_a_held_alarm_is_a_new_event(pause, events):
    states = tracked(pause + 1, [0, pause])
    assert {state.state for state in states} == {Alarm.SLIP}
    assert states[-1].event_count == len({state.verdict for state in states}) == events


def test_ground_that_moves_under_a_wearer_who_has_not_yet_walked_is_a_slip():
    scores = slip_scores(standing_belt(slipping((Activity("stand", 6),))))
    assert scores.delays_ms[0] < 150 and scores.false_alarms == 0


def test_noise_that_would_hide_a_slip_is_never_clear():
    trial = with_values(slipping((Activity("level_walk", 8),)), lambda rows, _: noisy(8, rows))
    late = [state for state in alarm_states(trial) if state.time_ns > 3000 * NS_PER_MS]
    assert late and all(state.state != Alarm.CLEAR for state in late)


def test_a_foot_that_its_insole_finds_in_the_air_cannot_slip():
    walk = (Activity("stand", 1), Activity("level_walk", 9))
    trial = simulate(walk, [DEMO_STREAMS[0], imus()[0]], seed=2)
    observations = LegModel(trial.streams, trial.streams).push(*trial.blocks.values())
    support, allowed = Support(), {True: set(), False: set()}
    for each in observations:
        support.note(each)
        if (state := each.state) and each.stream == "left_insole" and state.stride_count > 3:
            is_swing = 70 < state.percent < 80
            if is_swing or 15 < state.percent < 35:
                allowed[is_swing].add(support.allows(each))
    assert allowed == {True: {(False, True)}, False: {(True, False)}}
