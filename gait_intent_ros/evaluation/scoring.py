"""Pushes recordings through the estimators, and scores what comes out."""

import itertools
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import NamedTuple

from joblib import delayed

from gait_intent_ros.console import Progress
from gait_intent_ros.errors import InputError
from gait_intent_ros.evaluation.mode_scores import ModeScores, score_mode
from gait_intent_ros.evaluation.phase_scores import PhaseScores, score_phase
from gait_intent_ros.evaluation.push_off_scores import PushOffScores, score_push_offs
from gait_intent_ros.evaluation.slip_scores import (
    ALARM_KINDS,
    SlipScores,
    alarm_changes,
    score_slip,
)
from gait_intent_ros.evaluation.stride_summary import StrideSummary
from gait_intent_ros.evaluation.tally import Figure, Tally, per_minute
from gait_intent_ros.evaluation.timing import changes_of, unbroken_spans
from gait_intent_ros.learning.fitting.parallel import in_parallel
from gait_intent_ros.mode.kinematic.estimator import KinematicMode
from gait_intent_ros.pipeline.model import Model
from gait_intent_ros.pipeline.pipeline import JOBS, Pipeline
from gait_intent_ros.settings.rig import Rig, SlipSettings
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import (
    NEVER_RAN,
    PUSH_OFF_PERCENT,
    UNKNOWN_MODE,
    Phase,
    PhaseState,
    States,
)

SWEPT_SENSITIVITIES = (0.0, 0.25, 0.5, 0.75, 1.0)

# Below this, starting worker processes takes longer than the work.
_WORTH_WORKERS_NS = 1200 * NS_PER_S


@dataclass(frozen=True)
class OutputCounts(Tally):
    """What the estimators said, right or wrong, and for how long each ran. It needs no labels."""

    recordings: int = 0
    duration_s: float = 0.0
    heel_strikes: int = 0
    mode_switches: int = 0
    alarms: int = 0
    phase_s: float = 0.0
    mode_s: float = 0.0
    alarm_s: float = 0.0

    def figures(self) -> dict[str, Figure]:
        return {
            "heel_strikes": per_minute(self.heel_strikes, self.phase_s),
            "mode_switches": per_minute(self.mode_switches, self.mode_s),
            "alarms": per_minute(self.alarms, self.alarm_s),
        }


@dataclass(frozen=True)
class Scores(Tally):
    phase: PhaseScores = field(default_factory=PhaseScores)
    push_off: PushOffScores = field(default_factory=PushOffScores)
    mode: ModeScores = field(default_factory=ModeScores)
    slip: SlipScores = field(default_factory=SlipScores)
    output: OutputCounts = field(default_factory=OutputCounts)
    strides: StrideSummary = field(default_factory=StrideSummary)

    def figures(self) -> dict[str, Figure]:
        """By dotted names, such as `mode.accuracy`."""
        return {
            f"{job}.{name}": figure
            for job, tally in vars(self).items()
            for name, figure in tally.figures().items()
        }


class Result(NamedTuple):
    """`changes` holds the states that differ from the one before; `sweep` is by sensitivity."""

    trial: Trial
    model: Model | None
    scores: Scores
    changes: States
    sweep: dict[float, SlipScores]
    # Under cross-validation, the one that held it out, from 1.
    fold: int = 0


def pooled(results: Iterable[Result]) -> Scores:
    return sum((result.scores for result in results), Scores())


def pooled_sweep(results: Iterable[Result]) -> dict[float, SlipScores]:
    sweep: dict[float, SlipScores] = {}
    for result in results:
        for sensitivity, scores in result.sweep.items():
            sweep[sensitivity] = sweep.get(sensitivity, SlipScores()) + scores
    return dict(sorted(sweep.items()))


@dataclass(frozen=True)
class Scorer:
    """`sweeps` asks for the slip figures at each of SWEPT_SENSITIVITIES too."""

    rig: Rig = field(default_factory=Rig)
    workers: int = 1
    sweeps: bool = False

    def score(
        self, trials: Sequence[Trial], model: Model | None = None, jobs: Collection[str] = JOBS
    ) -> list[Result]:
        """A model that does not fit one of the trials is refused before any is scored."""
        for trial in trials:
            try:
                Pipeline(trial.streams, model, self.rig, jobs)
            except InputError as error:
                raise InputError(f"{trial.person}/{trial.name}: {error}") from None
        is_long = sum(trial.end_ns - trial.start_ns for trial in trials) > _WORTH_WORKERS_NS
        tasks = (delayed(self._score_one)(trial, model, jobs) for trial in trials)
        outcomes = in_parallel(self.workers if is_long else 1, tasks, max_nbytes=None)
        results: list[Result] = []
        with Progress("Scoring") as progress:
            for outcome, trial in zip(outcomes, trials, strict=True):
                results.append(Result(trial, model, *outcome))
                progress.show(f"{len(results)} of {len(trials)} recordings")
        return results

    def _states(
        self, trial: Trial, model: Model | None, jobs: Collection[str], sensitivity: float
    ) -> States:
        """Only changes are kept, but where labels can score a percent or a confidence."""
        rig = replace(self.rig, slip=SlipSettings(sensitivity))
        pipeline = Pipeline(trial.streams, model, rig, jobs)
        has_contact = any(trial.labels.named(f"{side}_contact") for side in SIDES)
        kept = States([], [], [], [])
        for states in map(pipeline.push, trial.chunks()):
            changes = _changes(states)
            kept.phase.extend(states.phase if has_contact else _turning_points(states.phase))
            kept.mode.extend(states.mode if trial.labels.modes else changes.mode)
            kept.alarm.extend(changes.alarm)
            kept.strides.extend(states.strides)
        return kept

    def _score_one(
        self, trial: Trial, model: Model | None, jobs: Collection[str]
    ) -> tuple[Scores, States, dict[float, SlipScores]]:
        own_sensitivity = self.rig.slip.sensitivity
        states = self._states(trial, model, jobs, own_sensitivity)
        mode_streams = self._mode_streams(trial, model) if "mode" in jobs else None
        scores, changes = score_states(trial, states, mode_streams)
        if "alarm" not in jobs:
            return replace(scores, slip=SlipScores()), changes, {}
        sweep = {own_sensitivity: scores.slip}
        for sensitivity in set(SWEPT_SENSITIVITIES if self.sweeps else ()) - {own_sensitivity}:
            alarms = self._states(trial, model, ["alarm"], sensitivity).alarm
            sweep[sensitivity] = score_slip(trial, alarms)
        return scores, changes, sweep

    def _mode_streams(self, trial: Trial, model: Model | None) -> list[str] | None:
        if self.rig.mode.method == "external":
            return None
        if model and model.mode:
            return [spec.name for spec in model.mode.layout.needed_streams]
        return [spec.name for spec in KinematicMode(trial.streams).followed] or None


def score_states(
    trial: Trial, states: States, mode_streams: Collection[str] | None
) -> tuple[Scores, States]:
    """The scores and the changes. The mode is scored if the streams that it reads are named."""
    changes = _changes(states)
    scores = Scores(
        score_phase(trial, states.phase),
        score_push_offs(trial, states.phase),
        ModeScores() if mode_streams is None else score_mode(trial, states.mode, mode_streams),
        score_slip(trial, changes.alarm),
        _count_output(trial, changes),
        StrideSummary(tuple(states.strides)),
    )
    return scores, changes


def _changes(states: States) -> States:
    """One leg's changes come before the other's."""
    changes = States([], changes_of(states.mode, attrgetter("mode")), [], states.strides)
    for side in SIDES:
        phases = (state for state in states.phase if state.side == side)
        alarms = (state for state in states.alarm if state.side == side)
        changes.phase.extend(changes_of(phases, attrgetter("phase")))
        changes.alarm.extend(alarm_changes(alarms))
    return changes


def _turning_points(phases: Sequence[PhaseState]) -> Iterable[PhaseState]:
    for side in SIDES:
        own = (state for state in phases if state.side == side)
        yield from changes_of(own, lambda state: (state.phase, state.percent >= PUSH_OFF_PERCENT))


def _count_output(trial: Trial, changes: States) -> OutputCounts:
    spans = unbroken_spans(trial, trial.streams)
    duration_s = sum(end - start for start, end in spans) / NS_PER_S
    phase_s, mode_s, alarm_s = (
        duration_s * any(state.reason not in NEVER_RAN for state in states)
        for states in (changes.phase, changes.mode, changes.alarm)
    )
    modes = (state.mode for state in changes.mode if state.mode != UNKNOWN_MODE)
    return OutputCounts(
        recordings=1,
        duration_s=duration_s,
        heel_strikes=sum(
            before.phase == Phase.SWING
            and after.phase != Phase.UNKNOWN
            and before.side == after.side
            for before, after in itertools.pairwise(changes.phase)
        ),
        mode_switches=sum(before != after for before, after in itertools.pairwise(modes)),
        alarms=sum(state.state in ALARM_KINDS for state in changes.alarm),
        phase_s=phase_s,
        mode_s=mode_s,
        alarm_s=alarm_s,
    )
