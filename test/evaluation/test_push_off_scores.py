import numpy as np

from gait_intent_ros.evaluation.push_off_scores import PushOffScores, score_push_offs
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock
from gait_intent_ros.signals.labels import Label, Labels
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import Phase, PhaseState
from support.phase import insole

# Five strides of a second, a long one, a stop, and a start.
MID_SWINGS_S = (1, 2, 3, 4, 5, 6, 7.5, 8.5, 14, 15, 16, 17)


def scores(pushes_s):
    labels = [Label(0, "left_contact", "1")] + [
        Label(round((middle_s + after_s) * NS_PER_S), "left_contact", value)
        for middle_s in MID_SWINGS_S
        for after_s, value in ((-0.2, "0"), (0.2, "1"))
    ]
    block = SampleBlock(
        "left_insole", np.arange(1800) * 10_000_000, np.zeros((1800, 7), np.float32)
    )
    trial = Trial("p", "t", (insole(),), {"left_insole": block}, Labels(labels))
    states = [
        PhaseState(round((push_s + after_s) * NS_PER_S), "left", Phase.STANCE, percent=percent)
        for push_s in sorted(pushes_s)
        for after_s, percent in ((-0.01, 44.0), (0, 45.0))
    ]
    return score_push_offs(trial, states)


def test_a_percent_that_follows_the_leg_is_right_throughout():
    assert scores([it - 0.4 for it in MID_SWINGS_S]) == PushOffScores(1, 0, 1, 1, 3, 3, 1, 0)


def test_a_timer_pushes_at_the_stop_early_in_the_long_stride_and_not_at_the_start():
    assert scores([it + 0.6 for it in MID_SWINGS_S]) == PushOffScores(1, 1, 1, 0, 3, 3, 1, 1)
