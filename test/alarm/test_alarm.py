import math
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.results.alterations import mirrored, rotated
from gait_intent_ros.alarm.estimator import slip_estimator
from gait_intent_ros.errors import InputError
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, SampleBlock, join_blocks
from gait_intent_ros.signals.states import Alarm, Reason
from gait_intent_ros.signals.streams import Mounting
from gait_intent_ros.simulation.steps import Activity
from support.slips import alarm_states, imus, slip_model, slip_scores, slipping, with_values

WALK = (Activity("stand", 1), Activity("level_walk", 14))
ONE_SLIP = (Activity("stand", 1), Activity("level_walk", 5, slip="right"))
LEG = "right_ankle"
DETECTORS = [None, "default", "suzuki"]


def assert_faultless(scores, slips=2):
    assert len(scores.delays_ms) == slips
    assert all(0 <= delay_ms <= 100 for delay_ms in scores.delays_ms)
    assert (scores.false_alarms, scores.wrong_leg) == (0, 0)
    assert scores.known_instants >= 0.99 * scores.instants > 0


def verdicts(states, from_s=0.0, to_s=math.inf):
    return {state.verdict[:2] for state in states if from_s <= state.time_ns / NS_PER_S < to_s}


@pytest.mark.parametrize("recipe", DETECTORS)
def test_finds_each_legs_slip_among_stairs_and_ramps(recipe):
    assert_faultless(slip_scores(slipping(), slip_model(recipe)))


@pytest.mark.parametrize(
    "sensors",
    [
        {"site": "foot", "rate_hz": 100.0},
        {"site": "shank", "rate_hz": 60.0},
        {"rate_hz": 1600.0, "mounting": Mounting("-z", "+y")},
    ],
)
def test_the_rule_serves_other_sites_rates_and_mountings(sensors):
    assert_faultless(slip_scores(slipping(**sensors)))


@pytest.mark.parametrize("recipe", DETECTORS)
def test_neither_the_mounting_nor_the_leg_matters(recipe):
    trial, model = slipping(ONE_SLIP), slip_model(recipe)
    delays_ms = slip_scores(trial, model).delays_ms
    assert math.isfinite(delays_ms[0])
    assert slip_scores(rotated(mirrored(trial)), model).delays_ms == delays_ms


def test_a_slip_on_the_very_first_step_is_seen():
    trial = slipping(ONE_SLIP)
    (onset_ns,) = trial.labels.slip_onsets_ns("right")
    block = trial.blocks[LEG]
    mid_stance = np.searchsorted(block.times_ns, onset_ns - 800 * NS_PER_MS)
    # Standing in the pose of mid-stance until the step that slips.
    pose = np.append(block.values[mid_stance, :3], [0, 0, 0])
    pose *= 9.81 / np.linalg.norm(pose)
    noise = np.random.default_rng(0).normal(0, 0.01, (len(block), 6))
    before = np.arange(len(block))[:, None] < mid_stance
    scores = slip_scores(with_values(trial, lambda rows, _: np.where(before, pose + noise, rows)))
    assert scores.delays_ms[0] <= 100


@pytest.mark.parametrize("recipe", DETECTORS)
def test_an_alarm_is_one_event_that_is_held_and_released(recipe):
    states = [s for s in alarm_states(slipping(ONE_SLIP), slip_model(recipe)) if s.side == "right"]
    alarm = [state for state in states if state.state == Alarm.SLIP]
    assert alarm[0].score >= 1 > states[states.index(alarm[0]) - 1].score
    evidence_ns = max(state.time_ns for state in alarm if state.score >= 1)
    assert (alarm[-1].time_ns - evidence_ns) / NS_PER_S == pytest.approx(0.5, abs=0.01)
    assert {(state.onset_ns, state.event_count) for state in alarm} == {(alarm[0].time_ns, 1)}
    assert (states[-1].state, states[-1].event_count) == (Alarm.CLEAR, 1)


@pytest.mark.parametrize("recipe", DETECTORS)
def test_more_sensitivity_alarms_sooner(recipe):
    trial, model = slipping(), slip_model(recipe)
    low, middle, high = (sum(slip_scores(trial, model, each).delays_ms) for each in (0, 0.5, 1))
    assert high <= middle <= low and high < low < math.inf


@pytest.mark.parametrize("recipe", [None, "default"])
def test_clipping_suppresses_no_alarm(recipe):
    limits = np.repeat([19.6, 3.5], 3)
    trial = with_values(slipping(ONE_SLIP), lambda values, _: np.clip(values, -limits, limits))
    assert (np.abs(trial.blocks[LEG].values[:, [0, 4]]) >= np.float32([19.6, 3.5])).any(0).all()
    assert slip_scores(trial, slip_model(recipe)).delays_ms[0] < 200


@cache
def uncut(recipe, rate_hz):
    block = slipping(ONE_SLIP, rate_hz=rate_hz).blocks[LEG]
    kept = (block.times_ns < 5.2 * NS_PER_S) | (block.times_ns > 5.4 * NS_PER_S)
    block = SampleBlock(LEG, block.times_ns[kept], block.values[kept])
    model = slip_model(recipe) and replace(slip_model(recipe), streams=(*imus(rate_hz=rate_hz),))
    return block, model, slip_estimator(imus(rate_hz=rate_hz), model).push(block)


@pytest.mark.parametrize("rate_hz", [128.0, 1600.0])
@pytest.mark.parametrize("recipe", [None, "suzuki"])
@settings(max_examples=12)
@given(shares=st.lists(st.floats(0.001, 1), min_size=1, max_size=30))
def test_neither_other_blocks_nor_an_earlier_end_change_a_state(recipe, rate_hz, shares):
    block, model, whole = uncut(recipe, rate_hz)
    assert Alarm.SLIP in {state.state for state in whole}
    cuts = sorted({0, *(math.ceil(share * len(block)) for share in shares)})
    estimator = slip_estimator(imus(rate_hz=rate_hz), model)
    states = [s for a, b in pairwise(cuts) for s in estimator.push(block[a:b])]
    end_ns = block.times_ns[cuts[-1] - 1]
    due = [s for s in whole if s.time_ns <= end_ns]
    # The gap is reported only once a sample has come after it.
    assert states == due or (states == due[:-1] and due[-1].reason == Reason.STALE_INPUT)


@pytest.mark.parametrize("recipe", DETECTORS)
@settings(max_examples=15)
@given(at=st.integers(600, 820), lost=st.integers(1, 200), jump_s=st.sampled_from([0, 3600, -3600]))
def test_lost_samples_and_clock_jumps_raise_no_alarm(recipe, at, lost, jump_s):
    block = slipping(WALK).blocks[LEG][:1600]
    estimator = slip_estimator(imus(), slip_model(recipe))
    states = estimator.push(block[:at])
    states += estimator.push(block[at + lost :].shifted(jump_s * NS_PER_S))
    assert states[-1].verdict[:2] == (Alarm.CLEAR, Reason.NONE)
    assert states[-1].event_count == 0


@pytest.mark.parametrize("recipe", DETECTORS)
@settings(max_examples=15)
@given(start=st.integers(400, 620))
def test_a_start_in_mid_stride_raises_no_alarm(recipe, start):
    block = slipping(WALK).blocks[LEG][start : start + 600]
    states = slip_estimator(imus(), slip_model(recipe)).push(block)
    assert states[0].verdict[:2] == (Alarm.UNKNOWN, Reason.WARMING_UP)
    assert (states[-1].state, states[-1].event_count) == (Alarm.CLEAR, 0)


def test_a_landing_with_samples_missing_is_not_called_clear():
    trial = slipping(WALK)
    block = trial.blocks[LEG]
    strikes = [label for label in trial.labels.named("right_contact") if label.value == "1"]
    at = int(np.searchsorted(block.times_ns, strikes[4].time_ns + 40 * NS_PER_MS))
    states = slip_estimator(imus()).push(join_blocks([block[:at], block[at + 10 :]]))
    assert states[at - 1].state == states[at + 100].state == Alarm.CLEAR
    assert states[at].verdict[:2] == (Alarm.UNKNOWN, Reason.LOW_CONFIDENCE)


def test_standing_is_clear_before_any_step():
    states = alarm_states(slipping((Activity("stand", 3),)))
    assert verdicts(states, from_s=1) == {(Alarm.CLEAR, Reason.NONE)}


@pytest.mark.parametrize("columns", [slice(0, 3), slice(3, 6)])
def test_half_a_dead_sensor_is_a_fault_until_it_wakes(columns):
    def freeze(values, times_s):
        dead = (times_s > 4) & (times_s < 9)
        values[dead, columns] = values[0, columns]
        return values

    states = alarm_states(with_values(slipping(WALK), freeze))
    assert verdicts(states, 6, 9) == {(Alarm.UNKNOWN, Reason.SENSOR_FAULT)}
    assert verdicts(states, 12) == {(Alarm.CLEAR, Reason.NONE)}
    assert not any(state.event_count for state in states)


def test_a_fallen_sensor_that_is_put_back_is_not_believed_at_once():
    trial = slipping((Activity("stand", 1), Activity("level_walk", 21)))
    block, at_rest = trial.blocks[LEG], (0, 0, 9.81, 0, 0, 0)
    off = (block.times_ns > 8 * NS_PER_S) & (block.times_ns < 14 * NS_PER_S)
    values = block.values.copy()
    values[off] = np.random.default_rng(0).normal(at_rest, 0.01, values[off].shape)
    trial = replace(trial, blocks={**trial.blocks, LEG: replace(block, values=values)})
    states = [state for state in alarm_states(trial) if state.side == "right"]
    assert verdicts(states, 13, 14) == {(Alarm.UNKNOWN, Reason.SENSOR_FAULT)}
    assert verdicts(states, 14.2, 16) == {(Alarm.UNKNOWN, Reason.WARMING_UP)}
    assert verdicts(states, 18) == {(Alarm.CLEAR, Reason.NONE)}


@pytest.mark.parametrize("scale", [[1 / 9.81] * 3 + [1] * 3, [1] * 3 + [57.3] * 3, [0] * 6])
def test_wrong_units_are_unknown(scale):
    states = alarm_states(with_values(slipping(WALK), lambda values, _: values * scale))
    assert {state for state, _ in verdicts(states, 6)} == {Alarm.UNKNOWN}


def test_too_slow_a_sensor_is_unknown():
    assert verdicts(alarm_states(slipping(rate_hz=25.0))) == {
        (Alarm.UNKNOWN, Reason.UNSUITABLE_SENSOR)
    }


def test_a_wrong_mounting_in_the_rig_is_unknown():
    trial = replace(slipping(WALK), streams=imus(mounting=Mounting("-x", "+z")))
    assert verdicts(alarm_states(trial), 6) == {(Alarm.UNKNOWN, Reason.UNFAMILIAR_INPUT)}


def test_a_sensor_that_is_strapped_on_another_way_is_learnt_again():
    estimator = slip_estimator(imus())
    estimator.push(slipping(WALK).blocks[LEG])
    script = (Activity("stand", 1), Activity("level_walk", 7), ONE_SLIP[1])
    turned = slipping(script, mounting=Mounting("-x", "+z"))
    states = estimator.push(turned.blocks[LEG])
    (onset_ns,) = turned.labels.slip_onsets_ns("right")
    assert states[-1].event_count == 1
    assert 0 < states[-1].onset_ns - onset_ns < 100 * NS_PER_MS


def test_each_leg_takes_the_best_imu_that_it_has():
    left_thigh, right_thigh = imus("thigh")
    estimator = slip_estimator([left_thigh, right_thigh, imus("foot")[1], imus("shank")[1]])
    assert {side: leg.lead.name for side, leg in estimator.legs.items()} == {"right": "right_shank"}
    assert estimator.opening_reason("left") == Reason.NO_SENSOR


@pytest.mark.parametrize("streams", [imus("foot"), imus(rate_hz=100.0)])
def test_a_model_of_other_sensors_is_refused(streams):
    with pytest.raises(InputError, match=r"The model needs .*left_ankle"):
        slip_estimator(streams, slip_model("default"))
