"""Gait phase from a hip, a knee or a thigh."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.signal import find_peaks

from benchmarks.results.columns import Column, Findings, Studies
from benchmarks.results.data import Data
from benchmarks.results.faults import at_sites, only
from benchmarks.results.tables import filled, listing
from gait_intent_ros.evaluation.phase_scores import PhaseScores, score_phase
from gait_intent_ros.evaluation.tally import Figure, share
from gait_intent_ros.evaluation.timing import held, state_times_ns
from gait_intent_ros.phase.estimator import phase_estimator
from gait_intent_ros.signals.block import SampleBlock, Times
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import Phase, PhaseState

_OTHER_ZEROS_RAD = (0.7, -1.9)
_SMALLEST_SWING_RAD, _SHORTEST_STRIDE_NS = 0.15, 600_000_000


def _states(trial: Trial) -> list[PhaseState]:
    return phase_estimator(trial.streams).push(*trial.blocks.values())


def _said(states: Sequence[PhaseState], side: str, name: str, times_ns: Times) -> np.ndarray:
    own = [state for state in states if state.side == side]
    return held(state_times_ns(own), [getattr(it, name) for it in own], math.nan, times_ns)


def _straying(percents: np.ndarray, times_ns: Times, marks_ns: Times) -> np.ndarray:
    """From a line that rises by 100 between marks, from the first mark to the last."""
    line = 100 * np.interp(times_ns, marks_ns, range(len(marks_ns)))
    return ((percents - line + 50) % 100 - 50)[
        (marks_ns[0] <= times_ns) & (times_ns < marks_ns[-1])
    ]


def _centred(errors: np.ndarray) -> np.ndarray:
    bias = np.angle(np.nansum(np.exp(2j * np.pi * errors / 100))) * 50 / np.pi
    return (errors - bias + 50) % 100 - 50


def _rms(errors: Iterable[np.ndarray]) -> Figure:
    known = (every := np.concatenate(list(errors)))[np.isfinite(every)]
    return Figure(math.sqrt(np.mean(known**2)), "points", len(known))


def against_contact(trials: Iterable[Trial]) -> Column:
    scores, errors = PhaseScores(), []
    for trial in trials:
        scores += score_phase(trial, states := _states(trial))
        for spec in trial.streams:
            labels = itertools.pairwise(trial.labels.named(f"{spec.side}_contact"))
            strikes_ns = np.array([b.time_ns for a, b in labels if a.value + b.value == "01"])
            if len(strikes_ns) > 1 and spec.side:
                times_ns = trial.blocks[spec.name].times_ns
                percents = _said(states, spec.side, "percent", times_ns)
                errors.append(_straying(percents, times_ns, strikes_ns))
    return scores.figures() | {
        "percent_error": (error := _rms(errors)),
        "percent_known": share(error.count, sum(map(len, errors))),
        "without_bias": _rms(map(_centred, errors)),
    }


def against_mid_flexion(trials: Iterable[Trial]) -> Column:
    """For hips with no labels. A cycle starts as the angle rises through the middle of a swing."""
    errors, wraps, both = [], [], []
    for trial in trials:
        states = _states(trial)
        for side in SIDES:
            block = trial.blocks[f"{side}_hip"]
            angles, marks = block.values[:, 0], []
            # An encoder's steps give one flexion two peaks of equal height.
            apart = _SHORTEST_STRIDE_NS / np.median(np.diff(block.times_ns))
            highs = find_peaks(angles, prominence=_SMALLEST_SWING_RAD, distance=apart)[0]
            for before, high in itertools.pairwise(highs):
                low = before + angles[before:high].argmin()
                marks.append(low + np.argmax(angles[low:] > (angles[low] + angles[high]) / 2))
            percents = _said(states, side, "percent", block.times_ns)
            errors.append(_centred(_straying(percents, block.times_ns, block.times_ns[marks])))
            for first, last in itertools.pairwise(marks):
                known = (own := percents[first : last + 1])[np.isfinite(own)]
                wraps.append(np.sum(np.diff(known) < -50) == 1)
        swings = [_said(states, side, "phase", block.times_ns) == Phase.SWING for side in SIDES]
        both += list(swings[0] & swings[1])
    return {
        "wraps_once": share(int(sum(wraps)), len(wraps)),
        "straying": (error := _rms(errors)),
        "percent_known": share(error.count, sum(map(len, errors))),
        "both_legs_in_swing": share(int(sum(both)), len(both)),
    }


def _with_other_zeros(trial: Trial) -> Trial:
    blocks = {
        name: SampleBlock(name, block.times_ns, block.values + np.float32(zero_rad))
        for (name, block), zero_rad in zip(trial.blocks.items(), _OTHER_ZEROS_RAD, strict=True)
    }
    return dataclasses.replace(trial, blocks=blocks)


def joint_phase(data: Data) -> Findings:
    force, treadmill = data.trials("hip_force"), data.trials("joints_treadmill")
    thighs = data.trials("thigh_stroke")
    sets: dict[str, Iterable[Trial]] = {
        "hip_force, both hips": force,
        "hip_force, one hip": (only(trial, "left_hip") for trial in force),
        "hip_force, other zeros": map(_with_other_zeros, force),
        "hip_heel": data.trials("hip_heel"),
        "joints_treadmill, hips": at_sites(treadmill, "hip"),
        "joints_treadmill, one knee": (only(trial, "left_knee") for trial in treadmill),
        "thigh_stroke": thighs,
        "thigh_stroke, without p01": (trial for trial in thighs if trial.person != "p01"),
    }
    return {name: against_contact(trials) for name, trials in sets.items()} | {
        "hip_exo_stroke": against_mid_flexion(at_sites(data.trials("hip_exo_stroke"), "hip"))
    }


STUDIES = {"joint_phase": joint_phase}


def section(studies: Studies) -> str:
    labelled = dict(studies["joint_phase"])
    stroke = labelled.pop("hip_exo_stroke")
    keys = ("percent_error", "without_bias", "percent_known", "swing_under_load", "swing_seen")
    return filled(
        __file__,
        labelled=listing(labelled, keys),
        stroke=listing({"hip_exo_stroke": stroke}, list(stroke)),
    )
