"""Sliding windows of several lengths over one stream."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gait_intent_ros.errors import InputError
from gait_intent_ros.mode.features.filters import FirFilter
from gait_intent_ros.signals.block import Samples

# Keeps a silent channel finite. It is far below any sensor's noise, even in volts squared.
MIN_POWER = np.array(1e-24, np.float32)

_LONGEST_WINDOW_MS = 10_000
_MAX_WINDOWS = 8
# The differences within a window need this many samples to have a spread.
_MIN_SAMPLES = 3
# Enough to spread numpy's cost per call, and few enough to stay in the cache.
_BATCH_VALUES = 40_000


def require_windows(name: str, lengths: Sequence[float], most: float = _LONGEST_WINDOW_MS) -> None:
    if not 0 < len(lengths) <= _MAX_WINDOWS or not all(0 < length <= most for length in lengths):
        raise InputError(
            f"{name} is {list(lengths)}. "
            f"Give 1 to {_MAX_WINDOWS} lengths, each above 0 and at most {most}."
        )


def in_samples(windows_ms: Sequence[float], rate_hz: float) -> list[int]:
    return [max(_MIN_SAMPLES, round(window_ms * rate_hz / 1000)) for window_ms in windows_ms]


@lru_cache(maxsize=64)
def averager(count: int, dtype: type = np.float32) -> np.ndarray:
    """A product with this is several times faster than `mean`."""
    return np.full(count, 1 / count, dtype)


def mean_of(windows: Samples) -> Samples:
    """Summed in float64, so that a constant channel less its mean is exactly zero."""
    average = averager(windows.shape[-1], np.float64)
    return (windows.astype(np.float64) @ average).astype(np.float32)


class WindowExtractor:
    """Describes each window by itself, so that no bit depends on how the stream was cut.

    It is warm once the shortest window is full. Until a longer one is, that holds what there is.
    `describe` takes (..., channels, samples) and fills in an array like `names`. It sums with
    `@`, which treats each window of a batch as it would treat that window alone.
    """

    def __init__(
        self,
        lengths: Sequence[int],
        names: Sequence[Sequence[str]],
        describe: Callable[[Samples, Samples], None],
        low_pass: FirFilter | None = None,
    ) -> None:
        self._names, shape = names, (len(names), len(names[0]))
        self.size = len(lengths) * shape[0] * shape[1]
        self.warm_up_samples = min(lengths)
        self._lengths = lengths
        self._longest = max(lengths)
        self._shape = shape
        self._describe = describe
        self._low_pass = low_pass
        self._recent: Samples | None = None

    def names(self) -> list[str]:
        return [
            f"{name}_{length}" for length in self._lengths for row in self._names for name in row
        ]

    def push(self, values: Samples, ends: NDArray[np.intp]) -> Samples:
        fresh = (values if self._low_pass is None else self._low_pass.push(values)).T
        held = 0 if self._recent is None else self._recent.shape[1]
        channels = np.empty((len(fresh), held + len(values)), np.float32)
        if held:
            channels[:, :held] = self._recent
        channels[:, held:] = fresh
        self._recent = channels[:, -self._longest :]
        features = np.empty((len(ends), len(self._lengths), *self._shape), np.float32)
        stops = [held + end + 1 for end in ends.tolist()]
        for column, length in enumerate(self._lengths):
            # Windows of one size go together, unless there is only one, as there is live.
            singles = bisect_left(stops, length) if len(stops) > 1 else len(stops)
            for row, stop in enumerate(stops[:singles]):
                self._describe(channels[:, max(0, stop - length) : stop], features[row, column])
            if singles < len(stops):
                self._describe_full(channels, length, stops[singles:], features[singles:, column])
        return features.reshape(len(ends), self.size)

    def interrupt(self) -> None:
        self._recent = None
        if self._low_pass is not None:
            self._low_pass.interrupt()

    def _describe_full(
        self, channels: Samples, length: int, stops: list[int], features: Samples
    ) -> None:
        windows = sliding_window_view(channels, length, axis=1).swapaxes(0, 1)
        starts = np.subtract(stops, length)
        step = max(1, _BATCH_VALUES // windows[0].size)
        for row in range(0, len(starts), step):
            batch = np.ascontiguousarray(windows[starts[row : row + step]])
            self._describe(batch, features[row : row + step])
