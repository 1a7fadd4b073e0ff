"""Sets the default detectors' thresholds from a lab's own steps, slips and trips."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gait_intent_ros.alarm.estimator import default_detectors
from gait_intent_ros.alarm.model import (
    HIGHEST_THRESHOLDS,
    LOWEST_THRESHOLDS,
    Thresholds,
    default_thresholds,
)
from gait_intent_ros.alarm.threshold import clear_of
from gait_intent_ros.alarm.training.legs import TrainingLeg, near
from gait_intent_ros.console import counted
from gait_intent_ros.signals.block import NS_PER_MS
from gait_intent_ros.signals.states import Reason

_EVENT_NS = 500 * NS_PER_MS
# One leg's landings are further apart than this, and one landing is shorter.
_BETWEEN_PEAKS_NS = 400 * NS_PER_MS
_LONGEST_PEAK_NS = 2000 * NS_PER_MS
_MARGIN = 1.05
# A few minutes of smooth steps would allow a hair trigger. This fraction of a weak event is quick
# enough, and leaves room for the next wearer's harder steps. The floor need not pass _SAFE.
_FRACTION_OF_WEAK_EVENT = Thresholds(1 / 3, 0.75, 0.6)
_SAFE = Thresholds(0.5, 1.0, 0.6)
_WEAK_PERCENTILE = 10


@dataclass
class _Peaks:
    """One detector's. `events` has one for each labelled event, and 0 for those of another kind."""

    ordinary: list[float] = field(default_factory=list)
    events: list[float] = field(default_factory=list)


def fit_thresholds(legs: Sequence[TrainingLeg], false_alarms_per_min: float) -> Thresholds:
    """The lowest at which no more ordinary steps alarm than the rate allows.

    A threshold falls below its default only for a detector that sees a good part of the events.
    """
    peaks = [_Peaks() for _ in LOWEST_THRESHOLDS]
    for leg in counted(legs, "Following the legs"):
        for pooled, own in zip(peaks, leg.once(_peaks), strict=True):
            pooled.ordinary += own.ordinary
            pooled.events += own.events
    minutes = sum({leg.trial: leg.duration_s for leg in legs}.values()) / 60
    defaults = default_thresholds(legs[0].stream.site)
    floors = [_floor(at, own.events, defaults[at]) for at, own in enumerate(peaks)]
    # The detectors share the allowance: the steps that come furthest past their floors use it.
    ranked = sorted(
        ((peak / floors[at], at) for at, own in enumerate(peaks) for peak in own.ordinary),
        reverse=True,
    )
    excused = [at for _, at in ranked[: int(false_alarms_per_min * minutes)]]
    fitted = []
    for at, own in enumerate(peaks):
        quiet = _MARGIN * sorted([0.0, *own.ordinary], reverse=True)[excused.count(at)]
        fitted.append(min(max(quiet, floors[at]), HIGHEST_THRESHOLDS[at]))
    found = np.any([np.array(own.events) >= fitted[at] for at, own in enumerate(peaks)], axis=0)
    if not found.all():
        logging.getLogger("gait_intent_ros").warning(
            f"{np.count_nonzero(~found)} of the {len(found)} labelled slips and trips do not stand "
            "out from the ordinary steps, and will raise no alarm. Check their onsets, legs and "
            "kinds, and that no event went unlabelled."
        )
    return Thresholds(*fitted)


def _floor(at: int, events: Sequence[float], default: float) -> float:
    seen = [peak for peak in events if peak > default]
    if len(seen) <= np.count_nonzero(events) / 2:
        return default
    weak = float(np.percentile(seen, _WEAK_PERCENTILE))
    return max(min(_FRACTION_OF_WEAK_EVENT[at] * weak, _SAFE[at]), LOWEST_THRESHOLDS[at])


def _peaks(leg: TrainingLeg) -> list[_Peaks]:
    peaks = [_Peaks() for _ in LOWEST_THRESHOLDS]
    detectors = default_detectors(leg.stream)
    measured: list[list[tuple[int, float]]] = [[] for _ in peaks]
    for motion in leg.motions():
        for detector, measures in zip(detectors, measured, strict=False):
            if motion is None:
                detector.reset()
            elif (measure := detector.weigh(motion)) and not isinstance(measure, Reason):
                measures.append((motion.time_ns, measure))
    kinds, defaults = ("slip", "slip", "trip"), default_thresholds(leg.stream.site)
    for own, kind, default, measures in zip(peaks, kinds, defaults, measured, strict=True):
        times_ns = np.array([time_ns for time_ns, _ in measures], dtype=np.int64)
        values = np.array([measure for _, measure in measures])
        for event in leg.events:
            during = near(times_ns, [event.onset_ns], 0, _EVENT_NS) & (event.kind == kind)
            own.events.append(float(values[during].max(initial=0)))
        ordinary = leg.is_ordinary(times_ns)
        # Cut by the clock too, so that a measure that never rests still gives many peaks.
        times_ns = times_ns[ordinary]
        cuts = (np.diff(times_ns) > _BETWEEN_PEAKS_NS) | (np.diff(times_ns // _LONGEST_PEAK_NS) > 0)
        parts = np.split(values[ordinary], np.flatnonzero(cuts) + 1)
        tops = [float(part.max(initial=0)) for part in parts]
        # The threshold adapts to a wearer whose every step is hard, so those need not raise it.
        own.ordinary = [top for n, top in enumerate(tops) if top > min(default, clear_of(tops[:n]))]
    return peaks
