"""Walks, and ways to spoil and score them, for the tests of gait phase."""

from dataclasses import replace
from functools import cache
from itertools import groupby

import numpy as np

from gait_intent_ros.evaluation.phase_scores import PhaseScores, score_phase
from gait_intent_ros.phase.estimator import phase_estimator
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock
from gait_intent_ros.signals.kinds import IMU_CHANNELS
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import simulate


def insole(cells=7, rate_hz=100.0):
    return StreamSpec("left_insole", tuple(f"cell_{cell}" for cell in range(cells)), rate_hz)


def imu(site="foot", rate_hz=100.0):
    return StreamSpec(f"left_{site}", IMU_CHANNELS, rate_hz)


@cache
def walk(spec, mode="level_walk", rest_s=0.0):
    """Stands for 2 s, moves for 16 s, and stands again for `rest_s`."""
    rest = [Activity("stand", rest_s)] if rest_s else []
    return simulate([Activity("stand", 2), Activity(mode, 16), *rest], [spec], seed=1)


def altered(trial, change):
    """The trial with `change` applied to a copy of each stream's values."""
    blocks = {
        name: SampleBlock(name, block.times_ns, change(block.values.copy()).astype(np.float32))
        for name, block in trial.blocks.items()
    }
    return replace(trial, blocks=blocks)


def without(trial, start_s, end_s):
    """The trial with a gap."""
    blocks = {}
    for name, block in trial.blocks.items():
        kept = (block.times_ns < start_s * NS_PER_S) | (block.times_ns >= end_s * NS_PER_S)
        blocks[name] = SampleBlock(name, block.times_ns[kept], block.values[kept])
    return replace(trial, blocks=blocks)


def track(trial, method="default"):
    return phase_estimator(trial.streams, method).push(*trial.blocks.values())


def track_values(spec, values, method="default"):
    times_ns = np.arange(len(values)) * spec.period_ns
    block = SampleBlock(spec.name, times_ns, values.astype(np.float32))
    return phase_estimator([spec], method).push(block)


def figures(*trials, method="default"):
    scores = sum((score_phase(trial, track(trial, method)) for trial in trials), PhaseScores())
    return {name: figure.value for name, figure in scores.figures().items()}


def between(states, start_s, end_s=np.inf):
    chosen = [state for state in states if start_s <= state.time_ns / NS_PER_S < end_s]
    assert chosen
    return chosen


def phases(states):
    """Each phase in turn, once for as long as it lasts."""
    return [phase for phase, _ in groupby(state.phase for state in states)]


def in_order(*trials, method="default"):
    """The per cent of whole strides, after the first 5 s, that show each of five phases in turn."""
    strides = []
    for trial in trials:
        states = between(track(trial, method), trial.start_ns / NS_PER_S + 5)
        for side in {state.side for state in states}:
            shown = "".join(str(int(it)) for it in phases(s for s in states if s.side == side))
            strides += shown.split("5")[1:-1]
    return 100 * strides.count("1234") / len(strides)
