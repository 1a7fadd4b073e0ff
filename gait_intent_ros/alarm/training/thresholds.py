"""Sets the default detector's thresholds from a lab's own steps, slips and trips."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gait_intent_ros.alarm.estimator import LegAlarm
from gait_intent_ros.alarm.model import THRESHOLD_RANGE, Thresholds
from gait_intent_ros.alarm.training.legs import TrainingLeg, near
from gait_intent_ros.console import counted
from gait_intent_ros.signals.block import NS_PER_MS

_KINDS = ("slip", "trip")
_EVENT_NS = 500 * NS_PER_MS
# About a step.
_PEAK_NS = 1000 * NS_PER_MS
_MARGIN = 1.05
# A few minutes of smooth steps would allow a hair trigger. This leaves room for the next wearer.
_LOWEST_FITTED = 0.8


@dataclass
class _Peaks:
    """Of one kind's scores: those of the ordinary steps, and one for each labelled event."""

    ordinary: list[float] = field(default_factory=list)
    events: list[float] = field(default_factory=list)


def fit_thresholds(legs: Sequence[TrainingLeg], false_alarms_per_min: float) -> Thresholds:
    """The lowest at which no more ordinary steps alarm than the rate allows.

    A threshold falls below its default only for a kind of event that was recorded, and seen.
    """
    peaks = [_Peaks() for _ in _KINDS]
    for leg in counted(legs, "Following the legs"):
        for pooled, own in zip(peaks, leg.once(_peaks), strict=True):
            pooled.ordinary += own.ordinary
            pooled.events += own.events
    minutes = sum({leg.trial: leg.duration_s for leg in legs}.values()) / 60
    floors = [_LOWEST_FITTED if np.median(own.events or 0) > 1 else 1.0 for own in peaks]
    # The kinds share the allowance: the steps that come furthest past their floors use it.
    ranked = sorted(
        ((peak / floors[at], at) for at, own in enumerate(peaks) for peak in own.ordinary),
        reverse=True,
    )
    excused = [at for _, at in ranked[: int(false_alarms_per_min * minutes)]]
    fitted = []
    for at, own in enumerate(peaks):
        quiet = _MARGIN * sorted([0.0, *own.ordinary], reverse=True)[excused.count(at)]
        fitted.append(min(max(quiet, floors[at]), THRESHOLD_RANGE[1]))
    found = [peak >= fitted[at] for at, own in enumerate(peaks) for peak in own.events]
    if not all(found):
        logging.getLogger("gait_intent_ros").warning(
            f"{found.count(False)} of the {len(found)} labelled slips and trips do not stand "
            "out from the ordinary steps, and will raise no alarm. Check their onsets, legs and "
            "kinds, and that no event went unlabelled."
        )
    return Thresholds(*fitted)


def _peaks(leg: TrainingLeg) -> list[_Peaks]:
    alarm = LegAlarm(leg.side, [leg.stream], None, sensitivity=0.5)
    rows = [(it.time_ns, *alarm.scores[1:3]) for it in leg.observations() if alarm.update(it)]
    times_ns, *scores = map(np.array, zip(*rows, strict=True))
    ordinary = leg.is_ordinary(times_ns)
    cuts = np.flatnonzero(np.diff(times_ns[ordinary] // _PEAK_NS)) + 1
    return [
        _Peaks(
            [float(part.max(initial=0)) for part in np.split(own[ordinary], cuts)],
            [
                float(own[near(times_ns, [event.onset_ns], 0, _EVENT_NS)].max(initial=0))
                for event in leg.events
                if event.kind == kind
            ],
        )
        for kind, own in zip(_KINDS, scores, strict=True)
    ]
