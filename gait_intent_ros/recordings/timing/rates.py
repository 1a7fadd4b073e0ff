"""A stream's rate, from the times of its first samples."""

import numpy as np

from gait_intent_ros.signals.block import NS_PER_S, Times

_SPAN_NS = 4 * NS_PER_S
_MIN_SAMPLES = 100
_MAX_SAMPLES = 20_000
_GAP_NS = 75_000_000
# Sensors' clocks are off by up to this much, so 100.15 Hz is taken for 100 Hz.
_CLOCK_TOLERANCE = 0.002
# Stamps rounded to a coarse tick give long steps too, but more of them than a sound link loses.
_LARGEST_LOSS = 0.15


def samples_for_rate(times_ns: Times) -> int | None:
    """How many of these first samples settle the rate, or None if it takes more."""
    elapsed_ns = np.cumsum(np.diff(times_ns[:_MAX_SAMPLES]).clip(0, _GAP_NS))
    count = max(int(np.searchsorted(elapsed_ns, _SPAN_NS)) + 2, _MIN_SAMPLES)
    count = min(count, _MAX_SAMPLES)
    return count if count <= len(times_ns) else None


def measured_rate_hz(times_ns: Times) -> float | None:
    """Through jitter, bursts, lost samples and gaps. None if the clock never moves on."""
    steps_ns = np.diff(times_ns)
    if not (steps_ns > 0).any():
        return None
    usual_ns = np.median(steps_ns[steps_ns > 0])
    breaks = np.abs(steps_ns) > max(_GAP_NS, 2.5 * usual_ns)
    long, short = steps_ns > 1.5 * usual_ns, steps_ns < 0.5 * usual_ns
    # Jitter gives as many short steps as long ones. Loss gives only long ones.
    if long.mean() <= _LARGEST_LOSS and short.sum() <= long.sum() / 4:
        breaks |= long
    runs = np.concatenate([[0], np.cumsum(breaks)])

    def centred(values: np.ndarray) -> np.ndarray:
        return values - (np.bincount(runs, values) / np.bincount(runs))[runs]

    counts = centred(np.arange(len(times_ns), dtype=np.float64))
    elapsed_ns = centred(np.concatenate([[0.0], np.cumsum(np.where(breaks, 0, steps_ns))]))
    if (covariance := float(counts @ elapsed_ns)) <= 0:
        return None
    rate_hz = NS_PER_S * float(counts @ counts) / covariance
    roundings = (float(f"{rate_hz:.{digits}g}") for digits in range(1, 5))
    return next(near for near in roundings if abs(near / rate_hz - 1) <= _CLOCK_TOLERANCE)
