"""The last stride's shape, finer toward the present, and its statistics."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.errors import InputError
from gait_intent_ros.mode.features.extractor import Extractor
from gait_intent_ros.mode.features.steps import Stepper
from gait_intent_ros.mode.features.windows import require_windows
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.kinds import SensorKind
from gait_intent_ros.signals.streams import StreamSpec

_MAX_BINS = 32
_WARM_UP_S = 0.28
_PAIR_LAG_S = 0.08
# A spread below this fraction of the largest signal is noise, not to be made a correlation.
_NOISE_FRACTION = np.float32(0.005)
# Of a level, in its logarithm. Beyond this, an electrode has failed.
_MOST_KEPT = np.float32(1.0)
_TINY = np.float32(1e-30)
# Enough to spread numpy's cost per call, and few enough to stay in the cache.
_BATCH_WINDOWS = 48


@dataclass(frozen=True)
class StrideHistory:
    """Of each signal: the mean between each two ages in `bins_ms`, and statistics of `windows_ms`.

    The statistics are mean, deviation and mean absolute change, which fade out over the older half
    of a window, and the extremes of all windows but the longest. The longest gives the correlation
    of each signal with each signal 80 ms earlier, which does not depend on the phase of the stride.
    Raw sEMG has no changes or correlations: they would be mostly noise.
    """

    bins_ms: tuple[float, ...] = (20, 40, 80, 120, 180, 250, 330, 420, 520, 640, 780, 940, 1150)
    windows_ms: tuple[float, ...] = (250, 700, 2000)

    def __post_init__(self) -> None:
        require_windows("windows_ms", self.windows_ms)
        ages_ms = (0.0, *self.bins_ms)
        rises = all(young < old for young, old in itertools.pairwise(ages_ms))
        if not rises or len(self.bins_ms) > _MAX_BINS or ages_ms[-1] > max(self.windows_ms):
            raise InputError(
                f"bins_ms is {list(self.bins_ms)}. Give at most {_MAX_BINS} rising ages, "
                "above 0 and within the longest of windows_ms."
            )

    def of(self, stepper: Stepper) -> Extractor:
        return HistoryExtractor(self.bins_ms, self.windows_ms, stepper)


@dataclass(frozen=True)
class History(StrideHistory):
    """Of the raw channels. `sensors` names their kinds, or the pelvis."""

    kind: ClassVar[str] = "history"

    sensors: tuple[Literal[SensorKind, "pelvis"], ...] = ("insole", "imu")

    def extractor(self, spec: StreamSpec) -> Extractor | None:
        return self.of(Stepper(spec)) if {spec.kind, spec.site} & {*self.sensors} else None


class HistoryExtractor:
    """Windows run from the newest step back. One that is still filling repeats what there is.

    Every sum is a product on one window alone, so no bit depends on how the stream was cut.
    """

    def __init__(
        self,
        bins_ms: Sequence[float],
        windows_ms: Sequence[float],
        stepper: Stepper,
        own_share: float | None = None,
    ) -> None:
        """With `own_share`, the signals are logarithms, of which a level is taken off."""
        self._stepper, self._own_share = stepper, own_share
        self._bins_ms, self._windows_ms = bins_ms, sorted(windows_ms)
        steps_per_ms = stepper.rate_hz / 1000
        self._lag = max(1, round(_PAIR_LAG_S * stepper.rate_hz))
        self._lengths = sorted(max(1, round(ms * steps_per_ms)) for ms in windows_ms)
        edges = np.array([0.0, *bins_ms]) * steps_per_ms
        self._ages = ages = np.arange(max(self._lengths[-1], math.ceil(edges[-1]), self._lag + 1))
        bins = np.minimum(ages + 1, edges[1:, None]) - np.maximum(ages, edges[:-1, None])
        fades = np.minimum(1, 2 - (2 * ages + 1) / np.array(self._lengths)[:, None])
        weights = np.maximum(0, np.concatenate((bins, fades)))
        self._weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
        self._fades = self._weights[len(bins) :]
        self._change_fades = self._fades[:, :-1].copy()
        self._pair_fade = np.repeat(self._fades[-1, : -self._lag, None], stepper.width, axis=1)
        self._is_smooth = stepper.is_smooth
        self._recent: Samples = np.empty((0, stepper.width), np.float32)
        self.warm_up_samples = stepper.factor * math.ceil(_WARM_UP_S * stepper.rate_hz)
        self.size = self._describe(np.zeros((1, len(ages), stepper.width), np.float32)).shape[1]

    def names(self) -> list[str]:
        windows, signals = [f"{it:g}ms" for it in self._windows_ms], self._stepper.signals
        whats = [f"mean_{a:g}_to_{b:g}ms" for a, b in itertools.pairwise((0, *self._bins_ms))]
        whats += [f"{what}_{window}" for what in ("mean", "deviation") for window in windows]
        whats += [f"{what}_{window}" for window in windows[:-1] for what in ("max", "min")]
        if self._is_smooth:
            whats += [f"change_{it}" for it in windows] + [f"before_{it}" for it in signals]
        return [f"{signal}.{what}" for what in whats for signal in signals]

    def push(self, values: Samples, ends: NDArray[np.intp]) -> Samples:
        stepper = self._stepper
        counts = (ends + (len(stepper.waiting) + 1)) // stepper.factor + len(self._recent)
        steps = np.concatenate((self._recent, stepper.push(values)))
        self._recent = steps[-len(self._ages) :]
        features = np.empty((len(ends), self.size), np.float32)
        for row in range(0, len(ends), _BATCH_WINDOWS):
            held = counts[row : row + _BATCH_WINDOWS, None]
            ages = self._ages if held[0, 0] >= len(self._ages) else self._ages % held
            features[row : row + _BATCH_WINDOWS] = self._describe(steps.take(held - 1 - ages, 0))
        return features

    def interrupt(self) -> None:
        self._stepper.interrupt()
        self._recent = self._recent[:0]

    def _describe(self, windows: Samples) -> Samples:
        """Takes (windows, ages, signals)."""
        if self._own_share is not None:
            levels = self._fades[-1:] @ windows
            # The median, so that one dead muscle moves no other.
            common = np.median(levels, axis=2, keepdims=True)
            kept = np.float32(1 - self._own_share) * (levels - common)
            windows = windows - (levels - kept.clip(-_MOST_KEPT, _MOST_KEPT))
        # Measured from the newest step, a constant is exactly zero and an offset costs no digits.
        newest = windows[:, :1]
        centred = windows - newest
        means = self._weights @ centred
        centres = means[:, -len(self._fades) :]
        spreads = np.sqrt(np.abs(self._fades @ (centred * centred) - centres * centres))
        parts = [means + newest, spreads]
        by_age = windows[:, : self._lengths[max(len(self._lengths) - 2, 0)]].swapaxes(0, 1).copy()
        for length in self._lengths[:-1]:
            parts.append(np.maximum.reduce(by_age[:length])[:, None])
            parts.append(np.minimum.reduce(by_age[:length])[:, None])
        if self._is_smooth:
            parts.append(self._change_fades @ np.abs(centred[:, 1:] - centred[:, :-1]))
            centred -= centres[:, -1:]
            later = centred[:, : -self._lag] * self._pair_fade
            largest = np.maximum.reduce(np.abs(parts[0][:, -1:]), 2, keepdims=True)
            scales = spreads[:, -1:] + (_NOISE_FRACTION * largest + _TINY)
            products = later.swapaxes(1, 2) @ centred[:, self._lag :]
            parts.append(products / scales / scales.swapaxes(1, 2))
        return np.concatenate(parts, axis=1).reshape(len(windows), -1)
