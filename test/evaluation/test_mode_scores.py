import math

import numpy as np
import pytest
from sklearn import metrics

from gait_intent_ros.evaluation.mode_scores import ModeScores, score_mode
from gait_intent_ros.signals.states import ModeState
from support.labelled import labelled_trial, ns

TRIAL = labelled_trial([(0, 10)], [(0, "mode", "stand"), (5, "mode", "walk")])


def outputs(*changes):
    return [ModeState(ns(time_s), mode) for time_s, mode in changes]


def test_a_late_switch_and_a_flicker_worked_by_hand():
    states = outputs((0.5, "stand"), (5.2, "walk"), (8, "unknown"), (8.1, "walk"), (9, "walk"))
    scores = score_mode(TRIAL, states)
    assert scores.confusion == {
        ("stand", "stand"): 80,
        ("walk", "stand"): 4,
        ("walk", "unknown"): 2,
        ("walk", "walk"): 95,
    }
    assert (scores.steady_correct, scores.steady_instants) == (138, 140)
    assert scores.transition_delays_ms == (200,)
    assert str(scores.figures()["false_switches"]) == "8.57/min (1 in 0.1 min)"


def test_a_wrong_switch_near_a_transition_or_in_unlabelled_time_is_not_a_false_switch():
    trial = labelled_trial([(0, 10)], [(0, "mode", "stand"), (3, "mode", "walk"), (6, "mode", "")])
    scores = score_mode(trial, outputs((0.2, "walk"), (0.5, "stand"), (3.5, "run"), (8, "sit")))
    assert scores.false_switches == 0
    assert scores.transition_delays_ms == (math.inf,)
    assert scores.figures()["transition_delay"].value_text == "never"


def test_an_early_switch_has_no_delay():
    assert score_mode(TRIAL, outputs((0, "stand"), (4.8, "walk"))).transition_delays_ms == (0,)


@pytest.mark.parametrize(("stream", "instants"), [("left_insole", 2 * 21), ("emg", 2 * 31)])
def test_scoring_starts_again_after_a_gap(stream, instants):
    trial = labelled_trial([(0, 2), (7, 9)], [(0, "mode", "stand")], streams=[stream])
    assert score_mode(trial, []).confusion == {("stand", "unknown"): instants}


def test_pooled_figures_equal_scikit_learns():
    random = np.random.default_rng(0)
    truth = random.choice(["a", "b", "c"], (2, 201), p=[0.6, 0.3, 0.1])
    output = np.where(
        random.random(truth.shape) < 0.7, truth, random.choice(["a", "c"], truth.shape)
    )
    times_s = np.arange(201) * 0.05
    pooled = ModeScores()
    for labels, modes in zip(truth, output, strict=True):
        marks = [(time_s, "mode", label) for time_s, label in zip(times_s, labels, strict=True)]
        states = outputs(*zip(times_s, modes, strict=True))
        pooled += score_mode(labelled_trial([(0, 10)], marks), states)
    pair = truth[:, 20:].ravel(), output[:, 20:].ravel()
    figures = pooled.figures()
    assert figures["accuracy"].value == pytest.approx(100 * metrics.accuracy_score(*pair))
    assert figures["balanced_accuracy"].value == pytest.approx(
        100 * metrics.balanced_accuracy_score(*pair)
    )
    matrix = [[pooled.confusion[label, mode] for mode in "abc"] for label in "abc"]
    assert matrix == metrics.confusion_matrix(*pair).tolist()


def test_no_labels_give_no_figures():
    scores = score_mode(labelled_trial([(0, 10)]), outputs((1, "stand")))
    assert {figure.value_text for figure in scores.figures().values()} == {"not applicable"}
