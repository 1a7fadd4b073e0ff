"""What phase and alarm say while a sensor fails. Every fault is put into a real recording."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.results import faults
from benchmarks.results.columns import Column, Findings
from benchmarks.results.data import Data
from gait_intent_ros.errors import InputError
from gait_intent_ros.evaluation.phase_scores import PhaseScores, score_phase
from gait_intent_ros.evaluation.tally import Figure, median_ms, share
from gait_intent_ros.evaluation.timing import held, state_times_ns
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, Times
from gait_intent_ros.signals.labels import Label, Labels
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import AlarmState, Phase, PhaseState, States

_STEP_MS = 5
_FAULT_S = 20.0
# The cells of insole_walk, summed as cheaper insoles would feel them.
_FOUR_CELLS = ((0, 1, 2), (3, 4), (5, 6), (7,))
_CHEAP = {"heel and toe": ((0, 1, 2), (5, 6, 7)), "one toe cell": ((7,),), "one heel cell": ((0,),)}


class Outage(NamedTuple):
    swing_under_load_ms: float
    return_ms: float


def head(trial: Trial, length_ns: int) -> Trial:
    blocks = {
        name: block[: int(block.times_ns.searchsorted(trial.start_ns + length_ns))]
        for name, block in trial.blocks.items()
    }
    return dataclasses.replace(trial, blocks=blocks)


def instants(trial: Trial, start_s: float, end_s: float = np.inf) -> Times:
    end_ns = min(trial.start_ns + end_s * NS_PER_S, trial.end_ns)
    first_ns = trial.start_ns + round(start_s * NS_PER_S)
    return np.arange(first_ns, round(end_ns), _STEP_MS * NS_PER_MS)


def said(states: Sequence[PhaseState] | Sequence[AlarmState], at_ns: Times) -> np.ndarray:
    """The left leg's phase or alarm."""
    left = [state for state in states if state.side == "left"]
    return held(state_times_ns(left), [state.verdict[0] for state in left], 0, at_ns)


def run(trial: Trial, jobs: Sequence[str] = ("phase",)) -> States:
    return Pipeline(trial.streams, jobs=jobs).run(trial.chunks())


def outage(trial: Trial, start_s: float, length_s: float, margin_ms: int = 0) -> Outage:
    """The left insole dies for a while."""
    end_s = start_s + length_s
    states = run(faults.with_fault(trial, "left_insole", faults.dead, start_s, end_s)).phase
    during, after = instants(trial, start_s, end_s), instants(trial, end_s)
    wrong = said(states, during) == Phase.SWING
    for shift_ms in (-margin_ms, 0, margin_ms):
        wrong &= trial.labels.at("left_contact", during + shift_ms * NS_PER_MS) == "1"
    # Only the insole itself gives this phase.
    back = np.flatnonzero(said(states, after) == Phase.HEEL_STRIKE)
    return Outage(_STEP_MS * int(wrong.sum()), _STEP_MS * float(back[0]) if len(back) else np.inf)


def dead_insoles(data: Data) -> Findings:
    walks = [head(trial, 40 * NS_PER_S) for trial in data.trials("insole_walk")]
    # Each walk loses its insole at another point of the stride.
    cases = [(trial, 10 + index / len(walks)) for index, trial in enumerate(walks)]
    return {
        "alone": _outages([outage(faults.only(t, "left_insole"), s, _FAULT_S) for t, s in cases]),
        "with an insole on the other leg": _outages([outage(t, s, _FAULT_S) for t, s in cases]),
        "with an IMU on that foot": _outages(
            [
                outage(faults.only(trial, "left_insole", "left_foot"), 7 + tenths / 10, 2.5, 100)
                for trial in _moticon_walks(data)
                for tenths in range(12)
            ]
        ),
    }


def _outages(outages: Sequence[Outage]) -> Column:
    wrong_ms, returns_ms = zip(*outages, strict=True)
    return {
        "median_swing_under_load": median_ms(wrong_ms),
        "longest_swing_under_load": Figure(max(wrong_ms), "ms", len(outages)),
        "slowest_return": Figure(max(returns_ms), "ms", len(outages)),
    }


def cheap_insoles(data: Data) -> Findings:
    walks = [head(trial, 40 * NS_PER_S) for trial in data.trials("insole_walk")]
    findings: Findings = {}
    for name, groups in _CHEAP.items():
        trials = [faults.with_cells(trial, groups) for trial in walks]
        scores = sum((score_phase(trial, run(trial).phase) for trial in trials), PhaseScores())
        findings[name] = {f"phase.{key}": figure for key, figure in scores.figures().items()}
    wrong = loaded = 0
    for trial in walks:
        four = faults.only(faults.with_cells(trial, _FOUR_CELLS), "left_insole")
        block = four.blocks["left_insole"]
        heavy_ns = block.times_ns[block.values.sum(axis=1) > 200]
        heavy_ns = heavy_ns[heavy_ns > trial.start_ns + 15 * NS_PER_S]
        states = run(faults.with_fault(four, "left_insole", faults.dead_cells(0), 10)).phase
        wrong += int((said(states, heavy_ns) == Phase.SWING).sum())
        loaded += len(heavy_ns)
    findings["four cells, from 5 s after the heel's dies"] = {
        "swing_over_200_newtons": share(wrong, loaded)
    }
    return findings


def failing_imus(data: Data) -> Findings:
    walks = [head(trial, 60 * NS_PER_S) for trial in data.trials("imu_stroke")]
    findings: Findings = {}
    for name, fault in {
        "intact": faults.gyro_times(1),
        "fallen off": faults.fallen,
        "gyro 8 times too low": faults.gyro_times(1 / 8),
        "gyro in °/s": faults.gyro_times(np.degrees(1)),
    }.items():
        phases, alarms = [], []
        for trial in walks:
            (left,) = (spec.name for spec in trial.streams if spec.side == "left")
            states = run(faults.with_fault(trial, left, fault, 36), ("phase", "alarm"))
            phases += (said(states.phase, instants(trial, 40)) != 0).tolist()
            alarms += (said(states.alarm, instants(trial, 40)) != 0).tolist()
        findings[name] = {
            "phase_known": share(sum(phases), len(phases)),
            "alarm_known": share(sum(alarms), len(alarms)),
        }
    same = []
    for trial in _moticon_walks(data):
        at_ns = instants(trial, 7)
        phases_said = said(run(faults.with_fault(trial, "left_insole", None, 7)).phase, at_ns)
        in_air = trial.labels.at("left_contact", at_ns) == "0"
        same += ((phases_said != 0) & ((phases_said == Phase.SWING) == in_air)).tolist()
    findings["intact, and that foot's insole stops"] = {
        "agrees_with_the_insole": share(sum(same), len(same))
    }
    return findings


def _moticon_walks(data: Data) -> list[Trial]:
    """Insoles with an IMU inside. Contact is labelled by what the intact left insole gives."""
    walks = []
    for path in sorted(data.folder.glob("vendor/moticon/2*.txt")):
        trial = open_recording(path, Rig()).load()
        states = run(faults.only(trial, "left_insole")).phase
        labels = (
            Label(state.time_ns, "left_contact", "0" if state.phase is Phase.SWING else "1")
            for state in states
            if state.phase
        )
        walks.append(dataclasses.replace(trial, labels=Labels(labels)))
    if not walks:
        raise InputError(f"{data.folder} lacks Moticon's example exports, in vendor/moticon.")
    return walks
