"""Scores the locomotion mode against the mode labels."""

import math
import statistics
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.evaluation.tally import Figure, Tally, median_ms, per_minute, share
from gait_intent_ros.evaluation.timing import (
    Span,
    changes_of,
    held,
    instants_in,
    state_times_ns,
    unbroken_spans,
    within,
)
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, Times
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import UNKNOWN_MODE, ModeState

_STEP_NS = 50 * NS_PER_MS
_SETTLING_NS = NS_PER_S
_EMG_SETTLING_NS = 500 * NS_PER_MS
_TRANSITION_NS = NS_PER_S
_CONFIDENCE_BANDS = 10


@dataclass(frozen=True)
class ModeScores(Tally):
    """`confusion` counts instants by (label, output). A transition never followed is infinite.

    `confidences` counts the instants with a known output by (confidence in per cent, is right).
    """

    confusion: Counter[tuple[str, str]] = field(default_factory=Counter)
    steady_instants: int = 0
    steady_correct: int = 0
    false_switches: int = 0
    transition_delays_ms: tuple[float, ...] = ()
    confidences: Counter[tuple[int, bool]] = field(default_factory=Counter)

    def confidence_bands(self) -> list[tuple[int, float, float]]:
        """For each tenth of confidence that occurs: instants, mean confidence and share right."""
        sums = np.zeros((_CONFIDENCE_BANDS, 3))
        for (percent, is_right), count in sorted(self.confidences.items()):
            band = min(percent * _CONFIDENCE_BANDS // 100, _CONFIDENCE_BANDS - 1)
            sums[band] += count, count * percent / 100, count * is_right
        return [(int(n), stated / n, right / n) for n, stated, right in sums.tolist() if n]

    def recalls(self) -> dict[str, Figure]:
        totals: Counter[str] = Counter()
        for (label, _), count in self.confusion.items():
            totals[label] += count
        return {mode: share(self.confusion[mode, mode], totals[mode]) for mode in sorted(totals)}

    def figures(self) -> dict[str, Figure]:
        recalls = self.recalls().values()
        balanced = statistics.fmean(r.value or 0.0 for r in recalls) if recalls else None
        delays_ms = self.transition_delays_ms
        instants = self.confusion.total()
        unknown = sum(n for (_, output), n in self.confusion.items() if output == UNKNOWN_MODE)
        right = sum(recall.count for recall in recalls)
        steady_s = self.steady_instants * _STEP_NS / NS_PER_S
        known = self.confidences.total()
        gap = sum(n * abs(stated - right) for n, stated, right in self.confidence_bands())
        return {
            "accuracy": share(right, instants),
            "balanced_accuracy": Figure(balanced, "%", len(recalls)),
            "steady_accuracy": share(self.steady_correct, self.steady_instants),
            "unknown": share(unknown, instants),
            "confidently_wrong": share(instants - right - unknown, instants),
            "false_switches": per_minute(self.false_switches, steady_s),
            "transition_delay": median_ms(delays_ms),
            "transitions_followed": share(sum(map(math.isfinite, delays_ms)), len(delays_ms)),
            "calibration_error": Figure(100 * gap / known if known else None, "points", known),
        }


def score_mode(
    trial: Trial, states: Sequence[ModeState], streams: Collection[str] | None = None
) -> ModeScores:
    """`streams` names those that the model reads, whose gaps are the ones that count."""
    specs = [spec for spec in trial.streams if streams is None or spec.name in streams]
    settling_ns = _EMG_SETTLING_NS if all(spec.kind == "emg" for spec in specs) else _SETTLING_NS
    spans = [
        (start + settling_ns, end)
        for start, end in unbroken_spans(trial, specs)
        if start + settling_ns <= end
    ]
    switches = changes_of(states, lambda state: state.mode)
    switches_ns, outputs = state_times_ns(switches), [switch.mode for switch in switches]
    changes = _label_changes(trial)
    changes_ns = np.array([time_ns for time_ns, _, _ in changes], dtype=np.int64)

    instants_ns = instants_in(spans, _STEP_NS)
    instants_ns = instants_ns[trial.labels.at("mode", instants_ns) != ""]
    truth = trial.labels.at("mode", instants_ns)
    output = held(switches_ns, outputs, UNKNOWN_MODE, instants_ns)
    steady = _is_steady(instants_ns, changes_ns)
    percents = [round(100 * state.confidence) for state in states]
    known = output != UNKNOWN_MODE
    stated = held(state_times_ns(states), percents, 0, instants_ns[known])

    truth_at_switch = trial.labels.at("mode", switches_ns)
    is_false = (truth_at_switch != "") & (truth_at_switch != np.array(outputs, dtype=str))
    is_false &= within(spans, switches_ns) & _is_steady(switches_ns, changes_ns)
    return ModeScores(
        Counter(zip(truth.tolist(), output.tolist(), strict=True)),
        int(steady.sum()),
        int((steady & (truth == output)).sum()),
        int(is_false.sum()),
        _transition_delays_ms(changes, spans, switches),
        Counter(zip(stated.tolist(), (truth == output)[known].tolist(), strict=True)),
    )


def _label_changes(trial: Trial) -> list[tuple[int, str, str]]:
    """The time, the label before and the label after. Unlabelled is the empty label."""
    labels = trial.labels.named("mode")
    before = ["", *(label.value for label in labels)]
    return [
        (label.time_ns, old, label.value)
        for old, label in zip(before, labels, strict=False)
        if label.value != old and label.time_ns > trial.start_ns
    ]


def _is_steady(times_ns: Times, changes_ns: Times) -> NDArray[np.bool_]:
    first = np.searchsorted(changes_ns, times_ns - _TRANSITION_NS)
    return first == np.searchsorted(changes_ns, times_ns + _TRANSITION_NS, side="right")


def _transition_delays_ms(
    changes: Sequence[tuple[int, str, str]], spans: Sequence[Span], switches: Sequence[ModeState]
) -> tuple[float, ...]:
    """From each change between two modes until the output first names the new one."""
    switches_ns = state_times_ns(switches)
    delays_ms = []
    for index, (time_ns, old, new) in enumerate(changes):
        ends_ns = [end for start, end in spans if start <= time_ns <= end]
        if not (old and new and ends_ns):
            continue
        end_ns = min(ends_ns + [change[0] - 1 for change in changes[index + 1 : index + 2]])
        first, last = np.searchsorted(switches_ns, [time_ns, end_ns], side="right")
        right = (switch for switch in switches[max(first - 1, 0) : last] if switch.mode == new)
        delays = (max(switch.time_ns - time_ns, 0) / NS_PER_MS for switch in right)
        delays_ms.append(next(delays, math.inf))
    return tuple(delays_ms)
