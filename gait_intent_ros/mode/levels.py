"""Each cell's and muscle's range of readings, against its range in a model's training."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from gait_intent_ros.leg.faults import Fault
from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.signals.block import SampleBlock, Samples
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import Reason
from gait_intent_ros.signals.streams import StreamSpec

# By a table's name for a channel, such as emg.soleus: its low and high reading.
Ranges = Mapping[str, tuple[float, float]]

FAR_ABOVE = Fault(
    "is far above its level in training. Check its gain and fit, or train again.", Reason.NONE
)
FAR_BELOW = Fault(
    "is far below its level in training. Check its contact and gain, or train again.", Reason.NONE
)

_PERCENTILES = (1, 99)
_WATCHED_KINDS = ("insole", "emg")
_WINDOW_S, _WINDOW_ROWS = 8.0, 800
# A mode may double a level. A channel is low only beside others that work, as all are low at rest.
_ABOVE, _BELOW, _WORKING = 2.8, 0.15, 0.6
_TRAINING_ROWS = 20_000


def training_ranges(
    trials: Sequence[Trial], streams: Iterable[StreamSpec]
) -> dict[str, tuple[float, float]]:
    ranges: dict[str, tuple[float, float]] = {}
    for spec in streams:
        parts = []
        for trial in trials:
            own = next(it for it in trial.streams if it.name == spec.name)
            values = trial.blocks[spec.name].values
            columns = [own.channels.index(channel) for channel in spec.channels]
            parts.append(values[:: 1 + len(values) // _TRAINING_ROWS, columns])
        rows = np.concatenate(parts)
        lows, highs = np.percentile(
            rows[np.isfinite(rows).all(axis=1)], _PERCENTILES, axis=0
        ).tolist()
        ranges |= {
            f"{spec.name}.{it}": (low, high)
            for it, low, high in zip(spec.channels, lows, highs, strict=True)
        }
    return ranges


def level_ratios(spec: StreamSpec, readings: Samples, ranges: Ranges) -> dict[str, float]:
    """Each channel's span over its span in training, for those that the model knows."""
    lows, highs = np.percentile(np.nan_to_num(readings), _PERCENTILES, axis=0)
    spans = {
        f"{spec.name}.{it}": span
        for it, span in zip(spec.channels, (highs - lows).tolist(), strict=True)
    }
    trained = {name: ranges[name][1] - ranges[name][0] for name in spans if name in ranges}
    return {name: spans[name] / span for name, span in trained.items() if span}


def level_faults(spec: StreamSpec, ratios: Mapping[str, float]) -> dict[str, Fault | None]:
    if not ratios or spec.kind not in _WATCHED_KINDS:
        return {}
    works = np.median(list(ratios.values())) > _WORKING
    return {
        name: FAR_ABOVE if ratio > _ABOVE else FAR_BELOW if works and ratio < _BELOW else None
        for name, ratio in ratios.items()
    }


class LevelWatch:
    """Its observations bear a channel's name in place of a stream's, and are only for the user."""

    def __init__(self, streams: Iterable[StreamSpec], ranges: Ranges) -> None:
        self._ranges = ranges
        self._specs = {it.name: it for it in streams if ranges and it.kind in _WATCHED_KINDS}
        self._rows: dict[str, list[Samples]] = {name: [] for name in self._specs}
        self._counts = dict.fromkeys(self._specs, 0)

    def push(self, blocks: Iterable[SampleBlock]) -> list[Observation]:
        found = []
        for block in blocks:
            if spec := self._specs.get(block.stream):
                every = max(1, round(_WINDOW_S * spec.rate_hz / _WINDOW_ROWS))
                rows, count = self._rows[spec.name], self._counts[spec.name]
                rows += list(block.values[-count % every :: every])
                self._counts[spec.name] += len(block)
                while len(rows) >= (needed := round(_WINDOW_S * spec.rate_hz / every)):
                    ratios = level_ratios(spec, np.array(rows[:needed]), self._ranges)
                    time_ns = (
                        int(block.times_ns[-1]) - (len(rows) - needed) * every * spec.period_ns
                    )
                    del rows[:needed]
                    faults = level_faults(spec, ratios).items()
                    found += [Observation(time_ns, name, fault=fault) for name, fault in faults]
        return found
