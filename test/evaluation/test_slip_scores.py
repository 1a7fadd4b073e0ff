import math

import numpy as np
import pytest

from gait_intent_ros.evaluation.slip_scores import score_slip
from gait_intent_ros.signals.states import Alarm, AlarmState
from support.labelled import labelled_trial, ns

ANKLES = ("left_ankle", "right_ankle")
SLIP = labelled_trial([(0, 30)], [(0, "event", ""), (20, "event", "right_slip")], ANKLES)


def alarms(**times_s):
    """Each alarm lasts for two states, as a held alarm does."""
    steps = ((0, Alarm.SLIP), (0.005, Alarm.SLIP), (0.01, Alarm.CLEAR))
    return [
        AlarmState(ns(time_s + lag_s), side, state)
        for side, onsets_s in times_s.items()
        for time_s in onsets_s
        for lag_s, state in steps
    ]


@pytest.mark.parametrize(
    ("alarm_s", "delay_ms", "false_alarms"),
    [(19.969, math.inf, 1), (19.97, -30, 0), (20.5, 500, 0), (20.501, math.inf, 0)],
)
def test_the_window_in_which_a_slip_is_found(alarm_s, delay_ms, false_alarms):
    scores = score_slip(SLIP, alarms(right=[alarm_s]))
    assert (scores.delays_ms, scores.false_alarms) == ((delay_ms,), false_alarms)


@pytest.mark.parametrize(("alarm_s", "wrong_leg"), [(20.15, 1), (20.16, 0)])
def test_the_other_leg_finds_nothing(alarm_s, wrong_leg):
    scores = score_slip(SLIP, alarms(left=[alarm_s]))
    assert (scores.delays_ms, scores.wrong_leg, scores.false_alarms) == ((math.inf,), wrong_leg, 0)


def test_false_alarms_merge_across_legs_and_count_again_after_the_recovery():
    scores = score_slip(SLIP, alarms(left=[5, 6.2, 21], right=[5.9, 20.06, 20.3, 28]))
    assert scores.delays_ms == (60,)
    assert str(scores.figures()["false_alarms"]) == "6.00/min (3 in 0.5 min)"


def test_a_miss_counts_in_the_pooled_median():
    tallies = [score_slip(SLIP, alarms(right=times)) for times in ([20.04], [20.08], [])]
    figures = (tallies[0] + tallies[1] + tallies[2]).figures()
    assert (str(figures["found"]), figures["delay"].value) == ("66.7 % (2 of 3)", 80)


def test_a_gap_is_not_time_watched_and_no_slips_give_no_delay():
    figures = score_slip(labelled_trial([(0, 10), (100, 120)], [], ANKLES), []).figures()
    assert (figures["false_alarms"].value, figures["false_alarms"].total) == (0, 0.5)
    assert figures["found"].value is figures["delay"].value is figures["known"].value is None


def test_known_time_counts_from_2_5_s_after_the_first_swing():
    trial = labelled_trial(
        [(0, 9.99)], [], ["left_ankle"], signal=lambda t: np.where(t < 2.5, 0, 3)
    )
    scores = score_slip(trial, [AlarmState(ns(6), "left", Alarm.CLEAR)])
    assert (scores.known_instants, scores.instants) == (400, 500)


@pytest.mark.parametrize(
    ("kind", "raised", "expected"),
    [
        ("trip", Alarm.TRIP, ((), (50,))),
        ("trip", Alarm.SLIP, ((), (math.inf,))),
        ("slip", Alarm.TRIP, ((math.inf,), ())),
    ],
)
def test_only_the_right_kind_finds_an_event_and_either_kind_can_be_false(kind, raised, expected):
    trial = labelled_trial([(0, 30)], [(20, "event", f"right_{kind}")], ANKLES)
    changes = ((5, Alarm.TRIP), (5.5, Alarm.CLEAR), (20.05, raised))
    scores = score_slip(trial, [AlarmState(ns(at_s), "right", state) for at_s, state in changes])
    assert (scores.delays_ms, scores.trip_delays_ms) == expected
    assert scores.false_alarms == 1
