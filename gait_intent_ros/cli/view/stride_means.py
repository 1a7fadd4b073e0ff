"""Each signal's mean curve over the stride, by mode."""

from bisect import bisect
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gait_intent_ros.cli.view.timeline import Timeline
from gait_intent_ros.cli.view.traces import Span
from gait_intent_ros.signals.block import Samples

PERCENTS = np.linspace(1, 99, 50)
_MOST_STRIDES = 300


class StrideMean(NamedTuple):
    strides: int
    mean: Samples
    spread: Samples


def stride_means(timeline: Timeline, stream: str, modes: Sequence[Span]) -> dict[str, StrideMean]:
    """Over the strides of the stream's own leg, or else the left. A muscle is rectified."""
    spec, trace = timeline.specs[stream], timeline.signals[stream]
    side = spec.side or min((stride.side for stride in timeline.strides), default="left")
    starts_s = [span.start_s for span in modes]
    by_mode: dict[str, list[tuple[float, float]]] = {}
    for stride in timeline.strides:
        start_s = timeline.seconds(stride.start_ns)
        place = bisect(starts_s, middle_s := start_s + stride.duration_s / 2) - 1
        mode = modes[place].word if place >= 0 and middle_s < modes[place].end_s else "unlabelled"
        if stride.side == side:
            by_mode.setdefault(mode.partition(":")[0], []).append((start_s, stride.duration_s))
    means = {}
    for mode, strides in sorted(by_mode.items()):
        curves = []
        for start_s, duration_s in strides[:: 1 + len(strides) // _MOST_STRIDES]:
            first, last = np.searchsorted(trace.times_s, (start_s, start_s + duration_s))
            values = trace.values[first:last]
            if len(values) > 0.8 * duration_s * spec.rate_hz and np.isfinite(values).all():
                values = abs(values - values.mean(axis=0)) if spec.kind == "emg" else values
                starts = np.arange(len(PERCENTS)) * len(values) // len(PERCENTS)
                counts = np.diff(starts, append=len(values)).clip(1)
                curves.append(np.add.reduceat(values, starts) / counts[:, None])
        if curves:
            means[mode] = StrideMean(len(curves), np.mean(curves, axis=0), np.std(curves, axis=0))
    return means
