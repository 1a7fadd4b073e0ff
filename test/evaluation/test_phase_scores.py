import math
from dataclasses import replace

import numpy as np
import pytest

from gait_intent_ros.evaluation.phase_scores import PhaseScores, score_phase
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.states import Phase, PhaseState
from gait_intent_ros.signals.streams import StreamSpec
from support.labelled import labelled_trial, ns

# A strike at each whole second from 1 to 10, a toe-off 0.6 s later. Scoring starts at 5 s, which
# leaves six strikes, six toe-offs and five strides.
CONTACT = [(0, "left_contact", "0")] + [
    (second + lag, "left_contact", value)
    for second in range(1, 11)
    for lag, value in ((0, "1"), (0.6, "0"))
]
WALK = labelled_trial([(0, 10.9)], CONTACT)


def phase_at(hundredths):
    starts = {0: 1, 10: 2, 30: 3, 45: 4, 60: 5}
    return Phase(max(phase for start, phase in starts.items() if start <= hundredths % 100))


def walker(late=0, edit=lambda step, state: state):
    states = (
        PhaseState(ns(step / 100), "left", phase_at(step - late), percent=(step - late) % 100.0)
        for step in range(1091)
    )
    return [edit(step, state) for step, state in enumerate(states)]


def values(scores):
    return {name: figure.value for name, figure in scores.figures().items()}


def test_a_late_copy_of_the_labels_errs_by_its_delay_across_the_wrap():
    scores = score_phase(WALK, walker(late=3))
    assert scores.strike_errors_ms == scores.toe_off_errors_ms == (30.0,) * 6
    assert scores.instants == 500
    assert values(scores) == pytest.approx(
        {
            "event_f1": 100,
            "strike_error": 30,
            "toe_off_error": 30,
            "heel_off_error": None,
            "heel_off_on_time": None,
            "percent_error": 3,
            "percent_known": 100,
            "swing_under_load": 0,
            # Five whole swings and 31 samples of the last, each seen 3 samples late.
            "swing_seen": 100 * (231 - 18) / 231,
            "known": 100,
        },
    )


def test_swing_under_load_leaves_out_a_tenth_of_a_second_at_each_end_of_a_stance():
    assert score_phase(WALK, walker(late=10)).swing_under_load == 0
    assert score_phase(WALK, walker(late=15)).swing_under_load == 6 * 5
    assert score_phase(WALK, walker(late=15), margin_ns=0).swing_under_load == 6 * 15


@pytest.mark.parametrize(("late", "f1"), [(10, 100), (-10, 100), (11, 0)])
def test_events_match_within_100_ms(late, f1):
    assert values(score_phase(WALK, walker(late)))["event_f1"] == f1


def test_a_bounce_adds_two_false_events():
    def bounce(step, state):
        return state._replace(phase=Phase.SWING) if step == 703 else state

    scores = score_phase(WALK, walker(edit=bounce))
    assert (scores.false_events, scores.missed_events) == (2, 0)
    assert scores.strike_errors_ms == (0.0,) * 6
    assert values(scores)["event_f1"] == pytest.approx(100 * 24 / 26)


def test_unknown_misses_the_strike_and_is_left_out_of_the_percent_error():
    def blind(step, state):
        return PhaseState(state.time_ns, "left") if 680 <= step < 705 else state

    scores = score_phase(WALK, walker(edit=blind))
    assert (scores.missed_events, scores.false_events) == (1, 0)
    assert values(scores)["percent_known"] == 95
    assert values(scores)["percent_error"] == pytest.approx(0)


def test_the_first_two_strikes_are_not_scored_however_late_they_come():
    late_start = labelled_trial([(0, 10.9)], [CONTACT[0], *CONTACT[11:]])
    scores = score_phase(late_start, walker())
    assert (len(scores.strike_errors_ms), scores.false_events) == (3, 0)


def test_nothing_is_scored_where_the_contact_is_unlabelled():
    labels = [label for label in CONTACT if not 6.3 < label[0] < 8.3]
    labels += [(6.3, "left_contact", ""), (8.3, "left_contact", "1")]
    scores = score_phase(labelled_trial([(0, 10.9)], labels), walker())
    assert (len(scores.strike_errors_ms), scores.false_events, scores.instants) == (4, 0, 200)


def test_a_foot_with_no_sensor_or_no_label_has_no_figures():
    other_foot = [state._replace(side="right", percent=math.nan) for state in walker()]
    assert score_phase(WALK, other_foot) == PhaseScores()
    assert set(values(PhaseScores()).values()) == {None}


def test_heel_off_is_scored_against_the_heel_cells_and_a_stance_without_one_is_a_miss():
    spec = StreamSpec("left_insole", ("heel", "toe"), 100.0)
    steps = np.arange(1090)
    heel = 7 + 100.0 * (steps % 100 < 35)
    block = SampleBlock(spec.name, ns(0) + steps * 10**7, np.float32([heel, heel]).T)
    trial = replace(WALK, streams=(spec,), blocks={spec.name: block})

    def lift(step, state):
        if state.phase is Phase.SWING:
            return state
        is_off = step % 100 >= 38 and step // 100 != 7
        return state._replace(phase=Phase.HEEL_OFF if is_off else Phase.LATE_FOOT_FLAT)

    scores = score_phase(trial, walker(edit=lift))
    assert scores.heel_off_errors_ms == (30, 30, math.inf, 30, 30, 30)
    assert values(scores)["heel_off_on_time"] == pytest.approx(100 * 5 / 6)


def test_heel_off_is_not_asked_of_a_leg_with_no_insole():
    figures = values(score_phase(labelled_trial([(0, 10.9)], CONTACT, ["left_foot"]), walker()))
    assert figures["heel_off_error"] is None
    assert figures["event_f1"] == figures["percent_known"] == 100
