"""The three estimators together, on a simulated wearer with faults put in."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gait_intent_ros.errors import InputError
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, SampleBlock
from gait_intent_ros.signals.recording import Chunk
from gait_intent_ros.signals.states import Alarm, Phase, Reason
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, simulate
from support.simulated import short_trial, simulated_model

HOUR_NS = 3600 * NS_PER_S


@pytest.fixture(scope="module")
def walk():
    return simulate([Activity("stand", 1), Activity("level_walk", 19)], DEMO_STREAMS, seed=3)


def run(trial, chunks=None):
    return Pipeline(trial.streams, simulated_model()).run(chunks or trial.chunks())


def verdicts(states, until_ns=2**62):
    return (
        [
            (s.time_ns, s.side, s.verdict, f"{s.percent:.3f}")
            for s in states.phase
            if s[0] < until_ns
        ],
        [(s.time_ns, s.mode, s.reason) for s in states.mode if s[0] < until_ns],
        [(s.time_ns, s.side, s.verdict) for s in states.alarm if s[0] < until_ns],
    )


def kept(trial, keep, streams=None):
    """The trial with only the samples whose time in seconds passes `keep`."""
    blocks = dict(trial.blocks)
    for name in streams or trial.blocks:
        rows = keep(blocks[name].times_ns / NS_PER_S)
        blocks[name] = SampleBlock(name, blocks[name].times_ns[rows], blocks[name].values[rows])
    return replace(trial, blocks=blocks)


def reasons(states, start_s, end_s, side=None):
    return {
        state.reason
        for state in states
        if start_s <= state.time_ns / NS_PER_S <= end_s and side in (None, state[1])
    }


def heel_strikes_s(states, side="left"):
    leg = [state for state in states.phase if state.side == side]
    return [
        now.time_ns / NS_PER_S
        for before, now in zip(leg, leg[1:], strict=False)  # noqa: RUF007
        if before.phase == Phase.SWING and now.phase not in (Phase.SWING, Phase.UNKNOWN)
    ]


@pytest.fixture(scope="module")
def gappy():
    trial = kept(short_trial(), lambda t: (t < 4.2) | (t > 4.6), ["left_insole", "left_ankle"])
    return trial, run(trial)


@settings(max_examples=6)
@given(length_ms=st.integers(7, 3000))
def test_cutting_into_other_blocks_changes_no_state(gappy, length_ms):
    trial, expected = gappy
    assert verdicts(run(trial, trial.chunks(length_ms * NS_PER_MS))) == verdicts(expected)


@settings(max_examples=6)
@given(end_ms=st.integers(500, 11_900))
def test_cutting_off_the_end_changes_no_earlier_state(gappy, end_ms):
    trial, expected = gappy
    cut = run(kept(trial, lambda t: t <= end_ms / 1000))
    until_ns = (end_ms - 1) * NS_PER_MS
    (phase, mode, alarm), (all_phase, all_mode, all_alarm) = (
        verdicts(states, until_ns) for states in (cut, expected)
    )
    assert (phase, alarm) == (all_phase, all_alarm)
    # The last fused frame may still be waiting for a sample of the slowest stream.
    assert mode in (all_mode, all_mode[:-1])


def test_one_sensor_stops_and_only_what_depends_on_it_turns_unknown(walk):
    states = run(kept(walk, lambda t: (t <= 8) | (t >= 13), ["left_insole"]))
    assert reasons(states.phase, 7, 20, "left") == {Reason.NONE}, "the ankle takes over"
    assert reasons(states.mode, 7, 20) == {Reason.NONE}, "the other streams go on"
    assert reasons(states.phase, 7, 20, "right") == reasons(states.alarm, 7, 20) == {Reason.NONE}
    two_strides_s = 13 + 2 * np.diff(heel_strikes_s(states))[-1]
    assert reasons(states.phase, two_strides_s, 20) == {Reason.NONE}


def test_nan_is_a_sensor_fault_at_once_and_raises_no_alarm(walk):
    block = walk.blocks["right_ankle"]
    values = block.values.copy()
    values[1600:1800, 2] = np.nan
    states = run(replace(walk, blocks={**walk.blocks, block.stream: replace(block, values=values)}))
    assert reasons(states.alarm, 8, 8.99, "right") == {Reason.SENSOR_FAULT}
    assert reasons(states.mode, 7, 20) == {Reason.NONE}, "the other streams go on"
    assert reasons(states.alarm, 7, 20, "left") == reasons(states.alarm, 12, 20) == {Reason.NONE}
    assert Alarm.SLIP not in {state.state for state in states.alarm}


@pytest.mark.parametrize("shift_ns", [0, HOUR_NS, -HOUR_NS])
def test_a_loop_or_a_jump_finds_the_same_steps_again_and_raises_no_alarm(walk, shift_ns):
    trial = kept(walk, lambda t: t < 12.3)
    pipeline = Pipeline(trial.streams, simulated_model())
    first = pipeline.run(trial.chunks())
    second = pipeline.run(
        Chunk(tuple(block.shifted(shift_ns) for block in chunk.blocks)) for chunk in trial.chunks()
    )
    steps_s = np.array(heel_strikes_s(second)) - shift_ns / NS_PER_S
    assert steps_s[-6:] == pytest.approx(heel_strikes_s(first)[-6:], abs=0.011)
    assert Alarm.SLIP not in {state.state for state in first.alarm + second.alarm}
    for output in second[:3]:
        assert output[0].reason == Reason.STALE_INPUT


def test_outputs_that_the_sensors_cannot_support_say_why(walk):
    only = replace(
        walk, streams=walk.streams[:1], blocks={"left_insole": walk.blocks["left_insole"]}
    )
    states = Pipeline(only.streams).run(only.chunks())
    assert (
        reasons(states.phase, 0, 20, "right") == reasons(states.alarm, 0, 20) == {Reason.NO_SENSOR}
    )
    assert reasons(states.mode, 0, 20) == {Reason.NO_MODEL}
    assert reasons(states.phase, 5, 20, "left") == {Reason.NONE}


def test_a_model_meets_channels_in_another_order(walk):
    block, spec = walk.blocks["emg"], walk.streams[-1]
    turned = replace(
        walk,
        streams=(*walk.streams[:-1], replace(spec, channels=spec.channels[::-1])),
        blocks={**walk.blocks, "emg": replace(block, values=block.values[:, ::-1].copy())},
    )
    assert run(turned).mode == run(walk).mode


@pytest.mark.parametrize(
    ("emg", "named"),
    [
        (None, "needs the stream emg"),
        ({"rate_hz": 500.0}, "at 1000 Hz, but it comes at 500 Hz"),
        ({"channels": DEMO_STREAMS[-1].channels[1:]}, f"needs {DEMO_STREAMS[-1].channels[0]} of"),
    ],
)
def test_a_model_that_does_not_fit_is_refused_at_the_start(emg, named):
    streams = (*DEMO_STREAMS[:-1], *([replace(DEMO_STREAMS[-1], **emg)] if emg else []))
    with pytest.raises(InputError, match=named):
        Pipeline(streams, simulated_model())
