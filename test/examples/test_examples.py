import math
from itertools import chain
from types import SimpleNamespace

import pytest
from builtin_interfaces.msg import Time
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from examples.example_controller import BRACE_S, REST_AFTER_BRACE_S, StateMachine
from examples.example_torque_loop import push_off_nm, slewed_nm, torque_nm
from gait_intent_ros.msg import (
    Contact,
    GaitEvents,
    GaitPhase,
    LegAlarm,
    LegEvents,
    LegPhase,
    LocomotionMode,
    PerturbationAlarm,
    Reason,
)
from gait_intent_ros.nodes.conversions import fill_leg_alarm, fill_leg_phase, fill_mode
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.pipeline.train import train
from gait_intent_ros.resources import share_directory
from gait_intent_ros.signals.states import ModeState, PhaseState
from gait_intent_ros.simulation.wearer import Activity, simulate
from gait_intent_ros.storage.rig_file import load_rig
from support.walks import STAND_AND_WALK

SWING, STANCE, UNKNOWN = LegPhase.SWING, LegPhase.STANCE, LegPhase.UNKNOWN
CLEAR = LegAlarm(state=LegAlarm.CLEAR)
EXAMPLE_RIGS = [
    path
    for path in sorted((share_directory() / "config/rigs").glob("*.yaml"))
    if load_rig(path).devices
]


def step(machine, now_s, left, right, mode="level_walk", slip_onset_s=None, kind=LegAlarm.SLIP):
    slip = LegAlarm(state=LegAlarm.CLEAR)
    if slip_onset_s is not None:
        slip = LegAlarm(state=kind, onset=Time(sec=slip_onset_s))
    states = machine.step(
        now_s,
        GaitPhase(left=LegPhase(phase=left), right=LegPhase(phase=right)),
        LocomotionMode(mode=getattr(LocomotionMode, mode.upper()), name=mode),
        PerturbationAlarm(left=LegAlarm(state=LegAlarm.CLEAR), right=slip),
    )
    return states["left"], states["right"]


def test_a_leg_takes_a_new_mode_only_as_it_leaves_the_ground():
    machine = StateMachine()
    step(machine, 0.0, STANCE, SWING)
    assert step(machine, 0.5, SWING, STANCE) == ("level_walk/swing", "level_walk/stance")
    assert step(machine, 0.6, SWING, STANCE, "stair_ascent")[0] == "level_walk/swing"
    assert step(machine, 1.0, STANCE, STANCE, "stair_ascent")[1] == "level_walk/stance"
    states = step(machine, 1.1, STANCE, SWING, "stair_ascent")
    assert states == ("level_walk/stance", "stair_ascent/swing")


def test_both_legs_take_the_mode_at_rest():
    machine = StateMachine()
    assert step(machine, 0, STANCE, STANCE, "stand") == ("safe/support",) * 2
    assert step(machine, 1, STANCE, STANCE, "stand") == ("stand/stance",) * 2


def test_a_slip_comes_first_and_releases_itself_though_the_alarm_stands():
    machine = StateMachine()
    assert step(machine, 0, UNKNOWN, STANCE, "unknown", slip_onset_s=1) == ("brace",) * 2
    assert "brace" not in step(machine, BRACE_S + 0.01, STANCE, STANCE, slip_onset_s=1)
    assert "brace" not in step(machine, 10, STANCE, STANCE, slip_onset_s=1)
    assert step(machine, 11, STANCE, STANCE, slip_onset_s=11) == ("brace",) * 2


def test_a_trip_is_told_from_a_slip_and_never_hides_one():
    machine = StateMachine()
    assert step(machine, 0, STANCE, SWING, slip_onset_s=1, kind=LegAlarm.TRIP)[0] == "brace/trip"
    assert step(machine, BRACE_S + 0.1, STANCE, SWING, slip_onset_s=2)[0] == "brace"
    assert (
        step(machine, BRACE_S + 0.2, STANCE, SWING, slip_onset_s=3, kind=LegAlarm.TRIP)[0]
        == "brace"
    )


def test_the_torque_pulse_lies_in_late_stance_and_is_zero_when_anything_is_unknown():
    assert [push_off_nm(percent, 0.8) for percent in (0, 44.9, 62.5, 80, 99)] == [
        0,
        0,
        approx(20),
        0,
        0,
    ]
    assert push_off_nm(math.nan, 0.6) == push_off_nm(50, math.nan) == push_off_nm(0, 0) == 0


def test_alarms_in_a_row_cannot_keep_the_brace_up():
    machine = StateMachine()
    braced = [
        step(machine, n / 50, STANCE, SWING, slip_onset_s=n)[0] == "brace" for n in range(800)
    ]
    assert sum(braced) / 800 <= BRACE_S / (BRACE_S + REST_AFTER_BRACE_S) + 0.02


@given(
    st.lists(
        st.tuples(st.integers(0, 6), st.integers(0, 6), st.sampled_from(["unknown", "level_walk"]))
    )
)
def test_support_is_never_dropped_from_a_leg_that_may_be_loaded(inputs):
    machine = StateMachine()
    for number, (left, right, mode) in enumerate(inputs):
        states = step(machine, number / 4, left, right, mode)
        for phase, state in zip((left, right), states, strict=True):
            assert state.endswith(("/free", "/swing")) == (phase == SWING)
            assert state.startswith("safe/") or (mode != "unknown" and UNKNOWN not in (left, right))


def wearer(mode=LocomotionMode.LEVEL_WALK, right=CLEAR):
    down, timing = LegPhase(contact=Contact.ON_GROUND), LegEvents(stance_fraction=0.6)
    return SimpleNamespace(
        phase=GaitPhase(left=down),
        mode=LocomotionMode(mode=mode),
        alarm=PerturbationAlarm(left=CLEAR, right=right),
        events=GaitEvents(left=timing),
        percent_now=lambda _: 52.5,
    )


def test_torque_needs_a_walk_that_is_watched_or_a_leg_with_no_sensor():
    assert torque_nm(wearer(), "left") == approx(20)
    assert torque_nm(wearer(right=LegAlarm(reason=Reason.NO_SENSOR)), "left") == approx(20)
    for reason in (Reason.SENSOR_FAULT, Reason.STALE_INPUT, Reason.PUBLISHER_SILENT, Reason.NONE):
        assert torque_nm(wearer(right=LegAlarm(reason=reason)), "left") == 0
    assert torque_nm(wearer(right=LegAlarm(state=LegAlarm.TRIP)), "left") == 0
    for mode in ("UNKNOWN", "STAND", "STAIR_DESCENT", "CUSTOM"):
        assert torque_nm(wearer(getattr(LocomotionMode, mode)), "left") == 0


def test_torque_takes_time_to_come_and_to_go():
    assert (slewed_nm(0, 20), slewed_nm(20, 0), slewed_nm(5, 5.25)) == (0.8, 19.2, 5.25)


@pytest.mark.parametrize("path", EXAMPLE_RIGS, ids=lambda path: path.stem)
def test_the_state_machine_leaves_its_safe_state_on_every_example_rig(path):
    """A rig of muscles alone tells nothing without a model."""
    rig = load_rig(path)
    trial = simulate([Activity("level_walk", 10)], rig.live_streams())
    has_legs = any(spec.side for spec in trial.streams)
    model = (
        None if has_legs else train([simulate(STAND_AND_WALK, trial.streams)], load_recipe("lda"))
    )
    states = Pipeline(trial.streams, model, rig).run(trial.chunks())
    machine, messages = StateMachine(), (GaitPhase(), LocomotionMode(), PerturbationAlarm())
    for state in sorted(chain(*states[:3]), key=lambda state: state.time_ns):
        if isinstance(state, ModeState):
            fill_mode(messages[1], state)
        elif isinstance(state, PhaseState):
            fill_leg_phase(getattr(messages[0], state.side), state)
        else:
            fill_leg_alarm(getattr(messages[2], state.side), state)
        legs = machine.step(state.time_ns / 1e9, *messages)
    active = {side for side, state in legs.items() if not state.startswith("safe/")}
    assert active == ({spec.side for spec in trial.streams if spec.side} or {"left", "right"})


def test_on_one_leg_the_other_stays_supported_and_a_long_stance_is_no_stand():
    lacking, machine = Reason.NO_SENSOR, StateMachine()
    mode = LocomotionMode(mode=LocomotionMode.LEVEL_WALK, name="level_walk")
    alarm = PerturbationAlarm(left=CLEAR, right=LegAlarm(reason=lacking))
    states = [
        machine.step(
            now_s, GaitPhase(left=LegPhase(phase=left), right=LegPhase(reason=lacking)), mode, alarm
        )
        for now_s, left in ((0, STANCE), (1, STANCE), (1.1, SWING))
    ]
    assert [it["left"] for it in states] == ["safe/support", "safe/support", "level_walk/swing"]
    assert {it["right"] for it in states} == {"safe/support"}
