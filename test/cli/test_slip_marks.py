import pytest

from gait_intent_ros.cli.record.slips import SlipDater, SlipMark
from gait_intent_ros.signals.block import NS_PER_MS
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, simulate


@pytest.mark.parametrize("reaction_ms", [400, 800])
@pytest.mark.parametrize("site", ["insole", "emg"])
@pytest.mark.parametrize(("kind", "tolerance_ms"), [("slip", 40), ("trip", 100)])
def test_a_mark_by_key_is_dated_by_the_legs_last_swing(kind, tolerance_ms, site, reaction_ms):
    streams = [spec for spec in DEMO_STREAMS if spec.site == site]
    script = [Activity("level_walk", 8), Activity("level_walk", 4, **{kind: "right"})]
    trial = simulate(script, streams)
    ((onset_ns, _, _),) = trial.labels.perturbations
    pressed_ns, dater = onset_ns + reaction_ms * NS_PER_MS, SlipDater()
    for chunk in trial.chunks(30 * NS_PER_MS):
        for block in chunk.blocks if chunk.end_ns <= pressed_ns else ():
            dater.push(block)
    label = dater.label(SlipMark(pressed_ns, "right", kind), streams)
    expected_ns = onset_ns if site == "insole" else pressed_ns - 400 * NS_PER_MS
    assert label.value == f"right_{kind}"
    assert abs(label.time_ns - expected_ns) <= tolerance_ms * NS_PER_MS
