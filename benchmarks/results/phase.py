"""Gait phase: as recorded, in other gaits, and with failing sensors."""

from benchmarks.results import day, sensor_faults
from benchmarks.results.alterations import with_other_gains
from benchmarks.results.columns import (
    Column,
    Findings,
    Studies,
    column_of,
    in_every_mounting,
    rescored,
)
from benchmarks.results.data import Data
from benchmarks.results.faults import slowed
from benchmarks.results.tables import filled, listing, set_table
from gait_intent_ros.evaluation.phase_scores import PhaseScores, score_phase
from gait_intent_ros.evaluation.push_off_scores import PushOffScores
from gait_intent_ros.evaluation.scoring import Scorer
from gait_intent_ros.phase.estimator import phase_estimator
from gait_intent_ros.settings.rig import PhaseSettings, Rig
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.recording import Trial

# The labels of these recordings of imu_walk drift away from their signals after the turn.
DRIFTING = (
    "p07_walk1",
    "p07_walk2",
    "p11_walk1",
    "p16_walk1",
    "p16_walk2",
    "p17_walk1",
    "p17_walk2",
)

_SLOWED_EXCERPT_NS = 60 * NS_PER_S
_EVENTS = ("phase.event_f1", "phase.strike_error", "phase.toe_off_error")
_CONTACT = ("phase.swing_under_load", "phase.swing_seen", "phase.known")


def insole_phase(data: Data) -> Findings:
    results = Scorer().score(data.trials("insole_walk"), jobs=["phase"])
    gao = Scorer(Rig(phase=PhaseSettings("gao"))).score([r.trial for r in results], jobs=["phase"])
    altered = rescored(results, with_other_gains, ["phase"])
    return {
        "default": column_of(results),
        "other gains and offsets": column_of(altered),
        "`gao`": column_of(gao),
    }


def imu_phase(data: Data) -> Findings:
    results = Scorer().score(data.trials("imu_walk"), jobs=["phase"])
    valid = [result for result in results if result.trial.name not in DRIFTING]
    return in_every_mounting(results, "phase") | {"without 7 recordings": column_of(valid)}


def other_gaits(data: Data) -> Findings:
    findings, treadmill = {}, data.trials("imu_treadmill")
    for site in ("foot", "shank"):
        trials = [trial for trial in treadmill if site in trial.name]
        findings[f"imu_treadmill, {site}"] = _scored(trials)
        for factor in (3, 4):
            findings[f"imu_treadmill, {site}, slowed {factor} times"] = _scored(trials, factor)
    walks = [trial for trial in data.trials("imu_walk") if trial.name not in DRIFTING]
    for factor in (3, 4):
        findings[f"imu_walk, foot, slowed {factor} times"] = _scored(walks, factor)
    backward = data.trials("imu_backward")
    for way in ("forward", "backward", "mixed"):
        findings[f"imu_backward, {way}"] = _scored([t for t in backward if way in t.name])
    return findings


def _scored(trials: list[Trial], factor: int = 1) -> Column:
    scores = PhaseScores()
    for trial in trials:
        if factor > 1:
            trial = slowed(sensor_faults.head(trial, _SLOWED_EXCERPT_NS), factor)
        states = phase_estimator(trial.streams).push(*trial.blocks.values())
        scores += score_phase(trial, states, factor * 100 * NS_PER_MS)
    # A match within 100 ms asks too much of a walk whose every event is stretched.
    shown = _CONTACT if factor > 1 else _EVENTS + _CONTACT
    return {key: scores.figures()[key.removeprefix("phase.")] for key in shown}


STUDIES = {
    "insole_walk": insole_phase,
    "imu_walk": imu_phase,
    "other_gaits": other_gaits,
    "push_offs": day.push_offs,
    "misleading": day.misleading,
    "dead_insoles": sensor_faults.dead_insoles,
    "cheap_insoles": sensor_faults.cheap_insoles,
    "failing_imus": sensor_faults.failing_imus,
}


def section(studies: Studies) -> str:
    heel = ("phase.heel_off_error", "phase.heel_off_on_time")
    rest = ("phase.percent_error", "phase.percent_known", *_CONTACT, "phase.worst_person")
    return filled(
        __file__,
        drifting=", ".join(DRIFTING),
        insole_walk=set_table("insole_walk", studies["insole_walk"], _EVENTS + heel + rest),
        imu_walk=set_table("imu_walk", studies["imu_walk"], _EVENTS + rest),
        other_gaits=listing(studies["other_gaits"], _EVENTS + _CONTACT),
        push_offs=listing(studies["push_offs"], list(PushOffScores().figures())),
        misleading=listing(
            studies["misleading"], ("event_f1", "swing_under_load", "swing_seen", "known")
        ),
        dead_insoles=listing(
            studies["dead_insoles"],
            ("median_swing_under_load", "longest_swing_under_load", "slowest_return"),
        ),
        cheap_insoles=listing(
            studies["cheap_insoles"], ("phase.event_f1", *_CONTACT, "swing_over_200_newtons")
        ),
        failing_imus=listing(
            studies["failing_imus"], ("phase_known", "alarm_known", "agrees_with_the_insole")
        ),
    )
