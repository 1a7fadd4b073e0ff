"""Real signals on which the phase was once wrong. Contact labels are mostly model-labelled."""

from itertools import pairwise

import numpy as np
import pytest

from benchmarks.results.sensor_faults import instants
from gait_intent_ros.evaluation.timing import held, state_times_ns
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.states import Alarm, Phase, Reason
from support.phase import between, figures
from support.real_data import real_data


def case(pattern):
    (path,) = real_data(f"cases/{pattern}")
    trial = open_recording(path, Rig()).load()
    return trial, Pipeline(trial.streams).run(trial.chunks())


def landings(states, side, start_s):
    leg = (state for state in states.phase if state.side == side)
    return sum(
        before.phase is Phase.SWING and now.phase not in (Phase.SWING, Phase.UNKNOWN)
        for before, now in pairwise(leg)
        if now.time_ns > start_s * 1e9
    )


def said(states, side, at_ns):
    leg = [state for state in states.phase if state.side == side]
    return held(state_times_ns(leg), [state.phase for state in leg], 0, at_ns)


@pytest.mark.parametrize(
    ("name", "counts", "slack", "known", "swing_in_contact"),
    [
        ("lossy_bluetooth", {"left": 23, "right": 22}, 2, 0.75, 0.02),
        ("toe_only_exoskeleton", {"left": 24, "right": 21}, 2, 0.7, None),
        ("toe_only_labelled", {"left": 22, "right": 22}, 2, 0.7, 0.05),
        ("clipped_shank_gyro", {"left": 32, "right": 32}, 0, 0.9, 0.08),
        ("residual_pressure", {"right": 18}, 1, 0.9, 0.02),
    ],
)
def test_the_landings_are_found_and_swing_keeps_off_the_load(
    name, counts, slack, known, swing_in_contact
):
    trial, states = case(f"signals/{name}.csv.gz")
    at_ns = instants(trial, 5)
    phases = {side: said(states, side, at_ns) for side in counts}
    for side, count in counts.items():
        assert abs(landings(states, side, 5) - count) <= slack
        assert np.mean(phases[side] != Phase.UNKNOWN) >= known
        if swing_in_contact:
            loaded = trial.labels.at(f"{side}_contact", at_ns) == "1"
            assert np.mean(phases[side][loaded] == Phase.SWING) < swing_in_contact
    if name.startswith("toe_only"):
        assert not np.any((phases["left"] == Phase.SWING) & (phases["right"] == Phase.SWING))


def test_blips_on_an_idle_cell_are_no_landings():
    _, states = case("signals/idle_cell_noise.csv.gz")
    assert landings(states, "right", 18) <= 1 and 10 <= landings(states, "right", 0) <= 17


def test_a_bag_with_no_gravity_says_so():
    trial, states = case("files/17_no_gravity/bag")
    for output in (states.phase, states.alarm):
        late = between(output, trial.start_ns / 1e9 + 3)
        assert {state.reason for state in late} == {Reason.SENSOR_FAULT}


@pytest.mark.parametrize("name", ["19*/bag", "21*/wrapped.csv.gz", "22*/spikes.csv.gz"])
def test_bunched_stamps_overflow_and_spikes_change_no_stride_and_raise_no_alarm(name):
    trial, states = case(f"files/{name}")
    assert states.phase[-1].stride_count == 10
    late = between(states.alarm, trial.start_ns / 1e9 + 1.5)
    assert {state.state for state in late} == {Alarm.CLEAR}


@pytest.mark.parametrize("pattern", ["imu_backward/*/*mixed*", "imu_treadmill/*/*1.03*"])
def test_backward_and_treadmill_walks(pattern):
    scored = figures(*(open_recording(path, Rig()).load() for path in real_data(pattern)))
    assert scored["swing_under_load"] <= 2 and scored["swing_seen"] >= 75 and scored["known"] >= 80
