"""Modes with no model: the ground, chairs, running and the first stair."""

import dataclasses
import itertools
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from benchmarks.likelihood.movement import runs
from benchmarks.results.columns import Column, Findings, Studies
from benchmarks.results.data import Data
from benchmarks.results.faults import at_sites, only
from benchmarks.results.tables import filled, listing
from gait_intent_ros.evaluation.mode_scores import ModeScores, score_mode
from gait_intent_ros.evaluation.tally import Figure, median_ms, share
from gait_intent_ros.evaluation.timing import changes_of, held, state_times_ns
from gait_intent_ros.leg.imu.frame import SegmentFrame
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, SampleBlock, join_blocks
from gait_intent_ros.signals.labels import GAIT_MODES, Label, Labels
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import ModeState, Phase, States

_STAIRS = {"stairs_up": "stair_ascent", "stairs_down": "stair_descent"}
_CHAIR_MODES = ("sit", "sit_to_stand", "stand_to_sit")
_WALK_S = 8
_EARLY_NS = NS_PER_S // 2
_AFTER_MID_SWING_NS = 300 * NS_PER_MS
_SWING_RAD_S = 1.5


def _states(trial: Trial, *jobs: str) -> States:
    return Pipeline(trial.streams, jobs=("mode", *jobs)).run(trial.chunks())


def _said_as(scores: ModeScores, labels: Sequence[str], outputs: Sequence[str]) -> Figure:
    own = {pair: count for pair, count in scores.confusion.items() if pair[0] in labels}
    return share(sum(count for pair, count in own.items() if pair[1] in outputs), sum(own.values()))


def _column(scored: Iterable[tuple[Trial, Sequence[ModeState]]]) -> Column:
    scores = sum(itertools.starmap(score_mode, scored), ModeScores())
    return (
        scores.figures()
        | scores.recalls()
        | {
            "gait_as_chair": _said_as(scores, GAIT_MODES[1:], _CHAIR_MODES),
            "walking_as_running": _said_as(scores, GAIT_MODES[1:], ["run"]),
        }
    )


def mode_column(trials: Iterable[Trial]) -> Column:
    def scored(trial: Trial) -> tuple[Trial, list[ModeState]]:
        states = _states(trial, *(() if trial.labels.modes else ("phase",)))
        return trial if trial.labels.modes else _labelled(trial, states), states.mode

    return _column(map(scored, trials))


def _labelled(trial: Trial, states: States) -> Trial:
    """By the kind in its name, from its first swing to its last."""
    mode = next((mode for kind, mode in _STAIRS.items() if kind in trial.name), "level_walk")
    swings_ns = [state.time_ns for state in states.phase if state.phase is Phase.SWING]
    labels = [Label(swings_ns[0], "mode", mode), Label(swings_ns[-1], "mode", "")]
    return dataclasses.replace(trial, labels=Labels(labels))


def first_stairs(trials: Iterable[Trial]) -> Column:
    """The authors have no label for ramps, so a ramp counts as level."""
    scored, steps = [], []
    for trial in trials:
        states = [
            it._replace(mode="level_walk") if "ramp" in it.mode else it
            for it in _states(trial).mode
        ]
        scored.append((trial, states))
        (spec,) = trial.streams
        frame = SegmentFrame(spec)
        times_ns, rows, _ = frame.push(trial.blocks[spec.name])
        rates = np.array([motion.sagittal_rad_s for motion in frame.motions(times_ns, rows)])
        swings = (start + rates[start:stop].argmax() for start, stop in runs(rates > 0))
        middles_ns = times_ns[[at for at in swings if rates[at] > _SWING_RAD_S]]
        labels = trial.labels.at("mode", middles_ns + _AFTER_MID_SWING_NS)
        modes = [state.mode for state in states]
        said = held(state_times_ns(states), modes, "", middles_ns + _AFTER_MID_SWING_NS)
        steps += zip(labels, labels[1:], said[1:], strict=False)

    def named(before: str, label: str, outputs: Sequence[str]) -> Figure:
        own = [said in outputs for *labels, said in steps if labels == [before, label]]
        return share(sum(own), len(own))

    return _column(scored) | {
        "first_step_up": named("level_walk", "stair_ascent", ["stair_ascent"]),
        "later_steps_up": named("stair_ascent", "stair_ascent", ["stair_ascent"]),
        "level_strides_as_stairs": named("level_walk", "level_walk", list(_STAIRS.values())),
    }


def kinematic_modes(data: Data) -> Findings:
    walks = (it for it in data.trials("imu_slips") if re.search("_walk|_stairs", it.name))
    clipped = data.trials("imu_modes")
    return {
        "shank_modes": first_stairs(data.trials("shank_modes")),
        "imu_slips, ankles": mode_column(walks),
        "leg_ramps, shanks": mode_column(at_sites(data.trials("leg_ramps"), "shank")),
        "imu_modes, right foot, clipped": mode_column(only(it, "right_foot") for it in clipped),
        "imu_modes, thighs and shanks, clipped": mode_column(at_sites(clipped, "thigh", "shank")),
        "imu_stroke": mode_column(data.trials("imu_stroke")),
        "hip_exo_modes, hips": mode_column(at_sites(data.trials("hip_exo_modes"), "hip")),
    }


def after_a_walk(trial: Trial, others: Sequence[Trial]) -> Trial | None:
    """Some of the same person's level walking comes first, with a gap between."""
    for walk in (it for it in others if it.person == trial.person):
        times_ns = walk.blocks[walk.streams[0].name].times_ns
        count = round(_WALK_S * walk.streams[0].rate_hz)
        for start, stop in runs(walk.labels.at("mode", times_ns) == "level_walk"):
            if stop - start >= count:
                shift_ns = trial.start_ns - NS_PER_S - int(times_ns[start + count - 1])
                firsts: dict[str, SampleBlock] = {
                    name: walk.blocks[name][start : start + count].shifted(shift_ns)
                    for name in trial.blocks
                }
                blocks = {
                    name: join_blocks([firsts[name], it]) for name, it in trial.blocks.items()
                }
                return dataclasses.replace(trial, blocks=blocks)
    return None


def chairs(trials: Sequence[Trial]) -> Column:
    """A rise is found from half a second before its label until that label ends."""
    scored = [(trial, _states(trial).mode) for trial in trials]
    delays_ms, false = [], 0
    for trial, states in scored:
        said_ns = [
            it.time_ns for it in changes_of(states, lambda it: it.mode) if it.mode == "sit_to_stand"
        ]
        for label, following in itertools.pairwise(trial.labels.named("mode")):
            if label.value == "sit_to_stand":
                own_ns = [t for t in said_ns if label.time_ns - _EARLY_NS <= t < following.time_ns]
                delays_ms.append((min(own_ns, default=math.inf) - label.time_ns) / NS_PER_MS)
                said_ns = [t for t in said_ns if t not in own_ns]
        false += len(said_ns)
    return _column(scored) | {
        "rises_found": share(sum(map(math.isfinite, delays_ms)), len(delays_ms)),
        "rise_delay": median_ms(delays_ms),
        "false_rises": share(false, len(delays_ms)),
    }


def chairs_and_running(data: Data) -> Findings:
    trials, walks = data.trials("imu_sit_run"), data.trials("imu_modes")
    seated = list(filter(None, (after_a_walk(it, walks) for it in trials if "chair" in it.name)))
    running = [it for it in trials if "run" in it.name]
    return {
        "chairs, thighs and shanks": chairs(at_sites(seated, "thigh", "shank")),
        "chairs, thighs": chairs(at_sites(seated, "thigh")),
        **{
            f"running, {site}": mode_column(at_sites(running, site))
            for site in ("shank", "foot", "thigh")
        },
    }


STUDIES = {"kinematic_modes": kinematic_modes, "chairs_and_running": chairs_and_running}


def section(studies: Studies) -> str:
    ground, day = studies["kinematic_modes"], studies["chairs_and_running"]
    keys = ("accuracy", "unknown", "confidently_wrong", "false_switches", "transition_delay")
    rises = ("rises_found", "rise_delay", "false_rises")
    stairs = ("first_step_up", "later_steps_up", "level_strides_as_stairs")
    return filled(
        __file__,
        ground=listing(ground, (*keys, "gait_as_chair", "walking_as_running")),
        stairs=listing({"shank_modes": ground["shank_modes"]}, (*stairs, "unknown")),
        chairs=listing(
            {k: v for k, v in day.items() if "chair" in k}, ("sit", "stand", *rises, "unknown")
        ),
        running=listing(
            {k: v for k, v in day.items() if "run" in k}, ("run", "walking_as_running", "unknown")
        ),
    )
