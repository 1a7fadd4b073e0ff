"""Gait phase outside the steady walk: starts, stops, sway, patients, and sensors that lie."""

from collections.abc import Callable, Iterable

import numpy as np

from benchmarks.likelihood.fitting import HELD_BACK
from benchmarks.results import faults
from benchmarks.results.columns import Column, Findings
from benchmarks.results.data import Data
from benchmarks.results.sensor_faults import head, instants, run, said
from gait_intent_ros.evaluation.phase_scores import PhaseScores, score_phase
from gait_intent_ros.evaluation.push_off_scores import PushOffScores, score_push_offs
from gait_intent_ros.evaluation.tally import share
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import Alarm, Phase

_EXCERPT_NS, _FAULT_FROM_S = 40 * NS_PER_S, 15.0


def push_offs(data: Data) -> Findings:
    scores = {
        f"{name}, {site}": sum(
            (score_push_offs(it, run(it).phase) for it in _at(site, data.trials(name))),
            PushOffScores(),
        )
        for name, site in (
            ("shank_modes", "shank"),
            ("imu_modes", "shank"),
            ("imu_walk", "foot"),
            ("insole_walk", "insole"),
        )
    }
    scores["both sets of shanks"] = scores["shank_modes, shank"] + scores["imu_modes, shank"]
    return {name: found.figures() for name, found in scores.items()}


def misleading(data: Data) -> Findings:
    insoles = [head(trial, _EXCERPT_NS) for trial in data.trials("insole_walk")]
    findings = {
        "a severe patient's shanks": _scored(
            it for it in data.trials("shank_patients") if it.person == HELD_BACK
        ),
        "insoles, sway": _said_in_sway([faults.swaying(it, _FAULT_FROM_S) for it in insoles]),
        "insoles, sign reversed": _scored(_spoilt(insoles, np.negative)),
        "heel and toe FSRs on pull-ups": _scored(
            _spoilt(
                (faults.with_cells(it, ((0, 1, 2), (5, 6, 7))) for it in insoles),
                faults.on_pull_ups,
            )
        ),
    }
    treadmill = [head(trial, _EXCERPT_NS) for trial in data.trials("imu_treadmill")]
    wirings: dict[str, faults.Fault] = {
        "gyro negated": faults.gyro_times(-1),
        "gyro's x and y swapped": faults.gyro_swapped,
        "gyro 0.2 s late": faults.gyro_late(round(0.2 * treadmill[0].streams[0].rate_hz)),
        "an axis dead": faults.dead_axis,
    }
    findings |= {f"IMUs, {name}": _scored(_spoilt(treadmill, it)) for name, it in wirings.items()}
    findings["IMUs, one copied"] = _scored(map(faults.copied, treadmill))
    findings["a lone IMU, frozen"] = _said_when_frozen(treadmill)
    return findings


def _at(site: str, trials: Iterable[Trial]) -> Iterable[Trial]:
    return (faults.only(it, *(s.name for s in it.streams if s.site == site)) for it in trials)


def _spoilt(trials: Iterable[Trial], fault: Callable[..., np.ndarray]) -> Iterable[Trial]:
    for trial in trials:
        for name in trial.blocks:
            trial = faults.with_fault(trial, name, fault, 0, np.inf)
        yield trial


def _scored(trials: Iterable[Trial]) -> Column:
    return sum((score_phase(it, run(it).phase) for it in trials), PhaseScores()).figures()


def _said_in_sway(trials: Iterable[Trial]) -> Column:
    phases = np.concatenate([said(run(it).phase, instants(it, _FAULT_FROM_S + 1)) for it in trials])
    return {
        "swing_under_load": share(int(np.sum(phases == Phase.SWING)), len(phases)),
        "known": share(int(np.sum(phases != Phase.UNKNOWN)), len(phases)),
    }


def _said_when_frozen(trials: Iterable[Trial]) -> Column:
    """From 2 s after the freeze, which comes at eight points of a stride."""
    known = []
    for trial in trials:
        name = next(name for name in trial.blocks if name.startswith("left"))
        for start_s in _FAULT_FROM_S + np.arange(8) * 0.15:
            lone = head(faults.only(trial, name), round((start_s + 6) * NS_PER_S))
            states = run(
                faults.with_fault(lone, name, faults.frozen, start_s, np.inf), ("phase", "alarm")
            )
            at_ns = instants(lone, start_s + 2)
            known += (
                (said(states.phase, at_ns) != Phase.UNKNOWN)
                | (said(states.alarm, at_ns) != Alarm.UNKNOWN)
            ).tolist()
    return {"known": share(sum(known), len(known))}
