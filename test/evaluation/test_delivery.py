from gait_intent_ros.evaluation.delivery import compare
from gait_intent_ros.signals.block import NS_PER_MS
from gait_intent_ros.signals.states import Phase, PhaseState


def phases(*changes):
    return [PhaseState(time_ms * NS_PER_MS, "left", phase) for time_ms, phase in changes]


def test_a_difference_is_not_named_after_its_first_instant():
    published = phases((0, Phase.SWING), (110, Phase.HEEL_STRIKE), (500, Phase.SWING))
    offline = phases((0, Phase.SWING), (100, Phase.STANCE), (500, Phase.SWING))
    _, difference = compare(published, offline, [(0, 600 * NS_PER_MS)])
    assert difference == (100 * NS_PER_MS, 400 * NS_PER_MS, "heel_strike", "stance")
