"""An insole's readings as load, by a calibration that is renewed while the wearer steps."""

import math
from operator import mul

import numpy as np

from gait_intent_ros.leg.insole.calibration import (
    Calibration,
    Readings,
    calibrate,
    extremes,
    falls_under_load,
)
from gait_intent_ros.leg.insole.sole import anterior_positions
from gait_intent_ros.leg.observation import FootLoad
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, Times
from gait_intent_ros.signals.streams import StreamSpec

# The long one holds two swings of the slowest walk, and the short one follows a zero that leapt.
_SHORT_HISTORY_S, _HISTORY_S, _LONG_HISTORY_S = 2.5, 6.0, 12.0
_RENEW_EVERY_S = 2.0
_RETRY_EVERY_S = 0.2
_RETRIES_PER_LONG_ONE = 3
_RENEWALS_TO_SETTLE_THE_SIGN = 4
# A radio's dropout is shorter. After more, the device may have been zeroed afresh.
_LONGEST_DROPOUT_NS = 700 * NS_PER_MS
# In loads of the calibration in force.
_CREEP_LOAD, _SMALL_ZERO_RISE = 0.02, 0.05
_FULL_STEP_LOAD = 0.6
_FIDGET_LOAD = 0.1
# Residual pressure comes and goes, so it is remembered over about a minute.
_RESIDUAL_KEPT = 0.98
_HEEL_OF_SOLE = 0.3
_MIN_SMOOTHNESS = 2.0


class LoadCalibrator:
    def __init__(self, spec: StreamSpec, rate_hz: float) -> None:
        self.calibration: Calibration | None = None
        self._rate_hz, self._timeout_ns = rate_hz, spec.timeout_ns
        self._is_heel = (anterior_positions(spec) < _HEEL_OF_SOLE) & (len(spec.channels) > 1)
        kept = round(_LONG_HISTORY_S * rate_hz)
        self._times_ns = np.zeros(kept, dtype=np.int64)
        self._readings = np.zeros((kept, len(spec.channels)))
        self._last_ns = self._tries = self._renewals = 0
        self.falls_under_load = self._has_rolled = False
        self.forget()

    def forget(self) -> None:
        """Drop the readings so far. The calibration stays until the next ones give another."""
        self._count = self._first = self._tried_at = 0
        self._is_current = False

    def learn(self, time_ns: int, row: list[float], misses_swings: bool) -> bool:
        """Keep a reading. True if the ones before it have just given a new calibration.

        `misses_swings` says that the load comes and goes, but no longer reaches zero.
        """
        if not 0 <= time_ns - self._last_ns <= _LONGEST_DROPOUT_NS:
            self.forget()
        elif self._count and time_ns - self._last_ns > self._timeout_ns:
            # Held through a dropout, so that a stance keeps its length.
            last = self._readings[(self._count - 1) % len(self._readings)].copy()
            for _ in range(round((time_ns - self._last_ns) * self._rate_hz / NS_PER_S) - 1):
                self._keep(self._last_ns, last)
        renewed = False
        every_s = _RENEW_EVERY_S if self._is_current and not misses_swings else _RETRY_EVERY_S
        if self._count - self._tried_at >= every_s * self._rate_hz:
            renewed, self._tried_at = self._renew(misses_swings), self._count
        self._keep(time_ns, row)
        return renewed

    def _keep(self, time_ns: int, row: list[float] | Readings) -> None:
        slot = self._count % len(self._readings)
        self._times_ns[slot], self._readings[slot] = time_ns, row
        self._count += 1
        self._last_ns = time_ns

    def history(self, length_s: float = _LONG_HISTORY_S) -> tuple[Times, Readings]:
        first = max(self._first, self._count - round(length_s * self._rate_hz))
        rows = np.arange(first, self._count) % len(self._readings)
        return self._times_ns[rows], self._readings[rows]

    def varies(self) -> bool:
        """Whether the last seconds hold more than noise, which changes in full with each sample."""
        total = self.history(_HISTORY_S / 3)[1].sum(axis=1)
        return len(total) > 2 and bool(total.std() > _MIN_SMOOTHNESS * np.diff(total).std())

    def load_of(self, row: list[float], calibration: Calibration) -> FootLoad:
        if self.falls_under_load:
            row = [-reading for reading in row]
        load = sum(map(mul, self._weights, row)) - self._zero
        for cell, weight, zero, residual in self._restless:
            load -= min(max((row[cell] - zero) * weight, 0.0), residual)
        heel = sum(map(mul, self._heel_weights, row)) - self._heel_zero
        return FootLoad(row, calibration, load, heel)

    def _renew(self, misses_swings: bool) -> bool:
        self._tries += 1
        readings = self.history(_SHORT_HISTORY_S if misses_swings else _HISTORY_S)[1]
        found, falls = self._calibrate(readings)
        is_routine = self._is_current and not misses_swings
        long_is_due = is_routine or not self._tries % _RETRIES_PER_LONG_ONE
        if found is None and long_is_due and self._count - self._first > len(readings):
            found, falls = self._calibrate(self.history()[1])
        if found is None:
            return False
        if falls != self.falls_under_load:
            self.calibration, self.falls_under_load = None, falls
        if not self._is_credible(found):
            return False
        readings = found.readings
        self._renewals += 1
        self._has_rolled |= found.rolls
        if misses_swings:
            self._first = self._count - len(readings)
        if old := self.calibration:
            kept = _RESIDUAL_KEPT * old.residuals * found.live
            found = found._replace(residuals=np.maximum(found.residuals, kept))
        self.calibration, self._is_current = found, True
        zeros, weights = found.zeros, found.weights
        self._weights, self._zero = weights.tolist(), float(zeros @ weights)
        self._restless = [
            (cell, self._weights[cell], float(zeros[cell]), float(found.residuals[cell]))
            for cell in np.flatnonzero(found.residuals).tolist()
        ]
        # In the cells' own unit, so that the heel's load is its force.
        heel = 1.0 * (self._is_heel & found.live)
        heel /= ((readings - zeros) @ heel).max() or 1.0
        self._heel_weights = np.trim_zeros(heel, "b").tolist()
        self._heel_zero = float(zeros @ heel) if heel.any() else math.nan
        return True

    def _calibrate(self, readings: Readings) -> tuple[Calibration | None, bool]:
        """Also whether the reading falls under load, which the first calibrations settle."""
        falls = self.falls_under_load
        if len(readings) and self._renewals < _RENEWALS_TO_SETTLE_THE_SIGN:
            falls = falls_under_load(readings) or (falls and not falls_under_load(-readings))
        return calibrate(-readings if falls else readings, self._rate_hz), falls

    def _is_credible(self, found: Calibration) -> bool:
        """Shifting weight must not raise the zero, nor fidgeting shrink the scale."""
        old = self.calibration
        if old is None or not self._is_current:
            return True
        rise = old.cell_loads(found.zeros).sum()
        peak = extremes(old.cell_loads(found.readings).sum(axis=1))[1] - rise
        if rise > _CREEP_LOAD and self._has_rolled and not found.rolls:
            return False
        return bool(peak > (_FIDGET_LOAD if rise < _SMALL_ZERO_RISE else _FULL_STEP_LOAD))
