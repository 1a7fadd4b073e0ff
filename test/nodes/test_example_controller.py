import math

from builtin_interfaces.msg import Time
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from gait_intent_ros.msg import GaitPhase, LegAlarm, LegPhase, LocomotionMode, PerturbationAlarm
from gait_intent_ros.nodes.example_controller import BRACE_S, REST_AFTER_BRACE_S, StateMachine
from gait_intent_ros.nodes.example_torque_loop import push_off_nm

SWING, STANCE, UNKNOWN = LegPhase.SWING, LegPhase.STANCE, LegPhase.UNKNOWN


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
    assert [push_off_nm(percent, 0.8) for percent in (0, 40, 60, 80, 99)] == [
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
