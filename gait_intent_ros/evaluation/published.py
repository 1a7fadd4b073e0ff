"""Scores the outputs that a bag holds, and sets them beside an offline run on its samples."""

import json
import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from gait_intent_ros import topics
from gait_intent_ros.errors import InputError
from gait_intent_ros.evaluation.delivery import DeliveryScores, as_received, compare, known_ages_ns
from gait_intent_ros.evaluation.evaluations import Evaluation, listed
from gait_intent_ros.evaluation.scoring import Result, Scorer, score_states
from gait_intent_ros.evaluation.tables import Table, spelled
from gait_intent_ros.evaluation.timing import unbroken_spans
from gait_intent_ros.pipeline.model import Model
from gait_intent_ros.recordings.bags.outputs import Delivery
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import NEVER_RAN, Reason, States

DELIVERY_FORMAT_VERSION = 1

_JOBS = {
    topics.GAIT_PHASE: "phase",
    topics.LOCOMOTION_MODE: "mode",
    topics.PERTURBATION_ALARM: "alarm",
}
# No publisher gives a known state that is this old.
_OTHER_CLOCK_NS = NS_PER_S // 2

Outputs = Mapping[str, Sequence[Delivery]]


@dataclass(frozen=True)
class PublishedEvaluation(Evaluation):
    """`delivery` is by output, such as "left phase"."""

    delivery: Mapping[str, DeliveryScores] = field(default_factory=dict)

    @property
    def method(self) -> str:
        return "the outputs as they were published"

    def delivery_table(self) -> Table:
        columns = [scores.figures() for scores in self.delivery.values()]
        names = DeliveryScores().figures()
        rows = [(spelled(name), [column[name] for column in columns]) for name in names]
        return Table("Delivery", list(self.delivery), rows)

    def delivery_json(self) -> str:
        outputs = {
            output: {name: figure._asdict() for name, figure in scores.figures().items()}
            for output, scores in self.delivery.items()
        }
        report = {"format_version": DELIVERY_FORMAT_VERSION, "outputs": outputs}
        return json.dumps(report, indent=1, allow_nan=False) + "\n"


def evaluate_published(
    trials: Sequence[Trial], stored: Sequence[Outputs], model: Model | None, scorer: Scorer
) -> PublishedEvaluation:
    """The model and the scorer's rig serve only the offline run."""
    results, warnings = [], []
    delivery: dict[str, DeliveryScores] = {}
    for offline, outputs in zip(scorer.score(trials, model), stored, strict=True):
        bag = _Bag(offline, outputs)
        results.append(bag.result(model))
        warnings += [f"{listed([offline.trial])}: {note}" for note in bag.notes]
        for output, scores in bag.delivery.items():
            delivery[output] = delivery.get(output, DeliveryScores()) + scores
    return PublishedEvaluation(
        "published", results, warnings, phase_method="as published", delivery=delivery
    )


class _Bag:
    def __init__(self, offline: Result, outputs: Outputs) -> None:
        self._trial, self._offline = offline.trial, offline.changes
        strides: list[Any] = [it.states[0] for it in outputs.get(topics.STRIDES, ())]
        self._states = States([], [], [], strides)
        self.delivery: dict[str, DeliveryScores] = {}
        self.notes = [f"nothing on {topic} was stored." for topic in _JOBS if topic not in outputs]
        tracks = list(_tracks(outputs))
        offset_ns = self._clock_offset_ns(tracks)
        for job, side, arrivals_ns, states in tracks:
            self._add(job, side, [time_ns - offset_ns for time_ns in arrivals_ns], states)

    def result(self, model: Model | None) -> Result:
        specs = model.mode.layout.needed_streams if model and model.mode else self._trial.streams
        streams = [spec.name for spec in specs] if "mode" in self.delivery else None
        if streams is None and self._trial.labels.modes:
            self.notes.append("the mode labels are not scored, since no mode was published.")
        return Result(self._trial, None, *score_states(self._trial, self._states, streams), {})

    def _clock_offset_ns(self, tracks: Sequence[tuple[str, str, list[int], list[Any]]]) -> int:
        ages_ns = []
        for _, _, arrivals_ns, states in tracks:
            ages_ns += known_ages_ns(arrivals_ns, states)
            known = (state.time_ns for state in states if state.reason == Reason.NONE)
            if any(after < before - NS_PER_S for before, after in pairwise(known)):
                raise InputError(
                    f"{listed([self._trial])}: the outputs' clock jumps back, so they cannot be "
                    "matched to the labels. Record one pass, or loop without simulated time."
                )
        if not ages_ns or abs(statistics.median(ages_ns)) < _OTHER_CLOCK_NS:
            return 0
        self.notes.append(
            f"the recorder's clock was {statistics.median(ages_ns) / NS_PER_S:,.1f} s from the "
            "stamps, so ages count from the promptest message."
        )
        return min(ages_ns)

    def _add(self, job: str, side: str, arrivals_ns: list[int], states: list[Any]) -> None:
        trial, output = self._trial, f"{side} {job}".strip()
        if all(state.reason in NEVER_RAN for state in states):
            getattr(self._states, job).append(states[0]._replace(time_ns=trial.start_ns))
            return
        received, dropouts = as_received(arrivals_ns, states, (trial.start_ns, trial.end_ns))
        getattr(self._states, job).extend(received)
        offline = [it for it in getattr(self._offline, job) if getattr(it, "side", "") == side]
        scores, longest = compare(received, offline, unbroken_spans(trial, trial.streams))
        self.delivery[output] = scores + DeliveryScores(
            tuple(age_ns / NS_PER_MS for age_ns in known_ages_ns(arrivals_ns, states)),
            tuple((end_ns - start_ns) / NS_PER_MS for start_ns, end_ns in dropouts),
            (trial.end_ns - trial.start_ns) / NS_PER_S,
        )
        if dropouts:
            start_ns, end_ns = max(dropouts, key=lambda span: span[1] - span[0])
            self.notes.append(
                f"the {output} was silent or late {len(dropouts)} "
                f"{'time' if len(dropouts) == 1 else 'times'}, which counts as unknown; "
                f"longest {self._stretch(start_ns, end_ns - start_ns)}."
            )
        if longest:
            self.notes.append(
                f"the {output} differs from an offline run, longest "
                f"{self._stretch(longest.start_ns, longest.duration_ns)}: "
                f"mainly {longest.published}, and {longest.offline} offline. "
                "That needs the live run's --model and --rig."
            )
        elif all(state.reason in NEVER_RAN for state in offline):
            self.notes.append(
                f"the {output} is not compared with an offline run. Give its --model and --rig."
            )

    def _stretch(self, start_ns: int, duration_ns: int) -> str:
        at_s = (start_ns - self._trial.start_ns) / NS_PER_S
        return f"at {at_s:.2f} s, for {duration_ns / NS_PER_MS:,.0f} ms"


def _tracks(outputs: Outputs) -> Iterator[tuple[str, str, list[int], list[Any]]]:
    """The job, the side, the arrivals and the states of each leg's output, and of the mode."""
    for topic, job in _JOBS.items():
        if deliveries := outputs.get(topic):
            arrivals_ns = [delivery.arrival_ns for delivery in deliveries]
            for index, side in enumerate([""] if job == "mode" else SIDES):
                yield job, side, arrivals_ns, [delivery.states[index] for delivery in deliveries]
