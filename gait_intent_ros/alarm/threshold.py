"""Scales a detector's measure by a threshold that stays clear of this wearer's ordinary steps."""

from collections import deque
from collections.abc import Sequence

from gait_intent_ros.alarm.tracker import Detector
from gait_intent_ros.leg.imu.motion import SegmentMotion
from gait_intent_ros.signals.states import Reason

_PEAKS_KEPT = 8
_HEADROOM = 2.0
_MAX_RISE = 2.0
# A peak is over when the measure has been zero for the first, or after the second in any case.
_BETWEEN_PEAKS_NS = 300_000_000
_LONGEST_PEAK_NS = 1_000_000_000
# A repeated sample stands for an acceleration that was never measured, so speeds are rougher.
_RISE_IF_ALL_BRIDGED = 1.0
_BRIDGED_MEMORY_S = 1.0


def clear_of(peaks: Sequence[float]) -> float:
    """A level well above the usual of these peaks, which come oldest first."""
    recent = sorted(list(peaks)[-_PEAKS_KEPT:], reverse=True)
    return _HEADROOM * recent[len(recent) // 3] if recent else 0.0


class AdaptiveThreshold:
    """The score is the measure over `threshold`, or over more where ordinary steps come near it.

    The usual peak is the one that a third of the recent ones exceed, so a slip hardly moves it.
    """

    def __init__(self, detector: Detector, threshold: float) -> None:
        self.kind = detector.kind
        self._detector = detector
        self._least = self._threshold = threshold
        self._peaks: deque[float] = deque(maxlen=_PEAKS_KEPT)
        self._peak = self._bridged_fraction = 0.0
        self._first_ns = self._last_ns = 0

    @property
    def change_m_s(self) -> float:
        return self._detector.change_m_s

    def reset(self) -> None:
        self._detector.reset()
        self._peak = 0.0

    def weigh(self, motion: SegmentMotion) -> float | Reason:
        measure = self._detector.weigh(motion)
        if motion.bridged or self._bridged_fraction:
            gap = motion.bridged - self._bridged_fraction
            self._bridged_fraction += gap * motion.dt_s / (_BRIDGED_MEMORY_S + motion.dt_s)
        if not measure or isinstance(measure, Reason):
            return measure
        time_ns = motion.time_ns
        if self._peak and (
            time_ns - self._last_ns > _BETWEEN_PEAKS_NS
            or time_ns - self._first_ns > _LONGEST_PEAK_NS
        ):
            self._end_peak()
        if not self._peak:
            self._first_ns = time_ns
        self._peak, self._last_ns = max(self._peak, measure), time_ns
        least = self._least * (1 + _RISE_IF_ALL_BRIDGED * self._bridged_fraction)
        return measure / max(least, self._threshold)

    def _end_peak(self) -> None:
        self._peaks.append(self._peak)
        self._peak = 0.0
        self._threshold = min(clear_of(self._peaks), _MAX_RISE * self._least)
