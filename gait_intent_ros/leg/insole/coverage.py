"""Whether an insole feels the whole stance, or misses its start or its end."""

import math

import numpy as np

from gait_intent_ros.leg.insole.calibration import Calibration
from gait_intent_ros.leg.insole.sole import anterior_positions
from gait_intent_ros.leg.recent_strides import RecentStrides
from gait_intent_ros.signals.streams import StreamSpec

# Of the stride. A healthy swing takes 0.36 to 0.40; a little less errs toward stance.
_ASSUMED_SWING = 0.34
_LONGEST_WHOLE_SWING = 0.43
# Of the sole: a live cell must lie this near each end.
_NEAR_THE_HEEL, _NEAR_THE_TOE = 0.2, 0.6
# A heel's load comes early in its stance, and a toe's late.
_HEEL_CENTROID, _TOE_CENTROID = 0.45, 0.56
_IDLE_HEEL_LOAD = 0.04
_MARGIN = 0.95


class Coverage:
    """A lone toe cell, or a sole whose heel cell has died, is unloaded for longer than a swing."""

    def __init__(self, spec: StreamSpec) -> None:
        self._anterior = anterior_positions(spec)
        self._is_one_spot = not self._anterior.any()
        self._lacks_heel = self._heel_is_idle = False
        self._swing_fraction = _ASSUMED_SWING
        self.misses_toe_off = False

    @property
    def misses_heel_strike(self) -> bool:
        return self._lacks_heel or self._heel_is_idle

    @property
    def has_lost_heel(self) -> bool:
        return self._lacks_heel and not self._is_one_spot

    def calibrate(self, calibration: Calibration, strides: RecentStrides) -> None:
        if self._is_one_spot:
            too_long = strides.swing_s > _LONGEST_WHOLE_SWING * strides.duration_s
            self.misses_toe_off = calibration.centroid < _HEEL_CENTROID and too_long
            self._lacks_heel = not self.misses_toe_off and (
                too_long or calibration.centroid > _TOE_CENTROID
            )
        else:
            live = self._anterior[calibration.live]
            self._lacks_heel = bool(np.all(live > _NEAR_THE_HEEL))
            self.misses_toe_off = bool(np.all(live < _NEAR_THE_TOE))

    def end_stance(self, heel_peak: float, strides: RecentStrides) -> None:
        """`heel_peak` is NaN where no heel cell is live."""
        self._heel_is_idle = heel_peak < _IDLE_HEEL_LOAD
        is_whole = not (self.misses_heel_strike or self.misses_toe_off or self._is_one_spot)
        if is_whole and not math.isnan(strides.duration_s):
            self._swing_fraction = _MARGIN * strides.swing_s / strides.duration_s

    def swing_span_s(self, strides: RecentStrides) -> tuple[float, float]:
        """When the foot is surely in the air, counted from its unloading."""
        unfelt_s = max(0.0, strides.swing_s - self._swing_fraction * strides.duration_s)
        if self.misses_heel_strike and self.misses_toe_off:
            return unfelt_s / 2, strides.swing_s - unfelt_s / 2
        if self.misses_heel_strike:
            return 0.0, strides.swing_s - unfelt_s
        return unfelt_s if self.misses_toe_off else 0.0, math.inf
