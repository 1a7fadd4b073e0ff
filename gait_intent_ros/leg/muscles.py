"""sEMG as one of the leg's sensors: it names the muscles whose electrodes are in trouble."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.leg.faults import IDLE, Fault
from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.leg.sensor import Sensor
from gait_intent_ros.signals.block import SampleBlock, Samples
from gait_intent_ros.signals.states import Reason
from gait_intent_ros.signals.streams import StreamSpec


@dataclass(frozen=True)
class MuscleSettings:
    """Shares are of a channel's power in one window."""

    window_s: float = 1.0
    # A slower stream is an envelope, or has no room for what is looked for.
    least_rate_hz: float = 400.0
    hum_share: float = 0.85
    hum_half_width_hz: float = 2.5
    motion_hz: tuple[float, float] = (3.0, 18.0)
    motion_share: float = 0.75
    # Pulses are this many leaps of like size, each this far above the steps just before it.
    least_pulses: int = 8
    pulse_over_recent: float = 12.0
    pulse_memory_s: float = 0.01
    # Over twentieths of a window, a working muscle's level varies by far more than noise does.
    even_variation: float = 0.15
    working_variation: float = 0.6


SETTINGS = MuscleSettings()
_TROUBLES = (
    "little but mains hum or an even noise on {}. Refit the electrode and its reference.",
    "stimulation pulses on {}. Move the electrodes away from the stimulator's.",
    "slow ringing on {}, as from a cable that moves. Tape the leads down.",
)


def troubles(readings: Samples, rate_hz: float) -> NDArray[np.bool_]:
    """For each of `_TROUBLES`, the channels that have it."""
    centred = readings - readings.mean(axis=0)
    power = np.abs(np.fft.rfft(centred * np.hanning(len(centred))[:, None], axis=0)) ** 2
    hz = np.fft.rfftfreq(len(centred), 1 / rate_hz)
    shares = power / (power[hz > SETTINGS.motion_hz[0]].sum(axis=0) + 1e-300)
    is_mains = np.minimum(abs(hz - 50), abs(hz - 60)) < SETTINGS.hum_half_width_hz
    is_motion = (hz > SETTINGS.motion_hz[0]) & (hz < SETTINGS.motion_hz[1])
    steps = np.abs(np.diff(centred, axis=0))
    span = round(SETTINGS.pulse_memory_s * rate_hz)
    sums = steps.cumsum(axis=0, dtype=float)
    before, steps = (sums[span:-1] - sums[: -span - 1]) / span, steps[span + 1 :]
    leaps = (steps > SETTINGS.pulse_over_recent * before) & (steps > steps.max(axis=0) / 3)
    pulses = (leaps[1:] & ~leaps[:-1]).sum(axis=0) >= SETTINGS.least_pulses
    levels = steps[: len(steps) // 20 * 20].reshape(20, -1, steps.shape[1]).mean(axis=1)
    variation = levels.std(axis=0) / (levels.mean(axis=0) + 1e-30)
    is_even = (variation < SETTINGS.even_variation) & (
        np.median(variation) > SETTINGS.working_variation
    )
    lifted = (is_even & ~pulses) | (shares[is_mains].sum(axis=0) > SETTINGS.hum_share)
    return np.array([lifted, pulses, shares[is_motion].sum(axis=0) > SETTINGS.motion_share])


@functools.lru_cache(maxsize=256)
def _fault(named: tuple[str, ...]) -> Fault | None:
    texts = [
        f"has {text.format(names)}" for text, names in zip(_TROUBLES, named, strict=True) if names
    ]
    return Fault(" It ".join(texts), Reason.NONE) if texts else None


class MuscleSensor(Sensor):
    """The rest of the muscles go on, so these faults stop nothing."""

    def __init__(self, spec: StreamSpec) -> None:
        super().__init__(spec)
        self._window = np.empty((round(SETTINGS.window_s * spec.rate_hz), len(spec.channels)), "f4")
        self._filled = 0
        self._last_row: list[float] = []
        self._verdicts: list[tuple[int, Fault | None]] = []
        self._fault: Fault | None = None

    def samples(self, block: SampleBlock) -> tuple[list[int], list[list[float]]]:
        rest = block if self.spec.rate_hz >= SETTINGS.least_rate_hz else block[:0]
        while len(rest):
            count = min(len(rest), len(self._window) - self._filled)
            self._window[self._filled : self._filled + count] = rest.values[:count]
            self._filled = (self._filled + count) % len(self._window)
            if not self._filled:
                found = troubles(self._window, self.spec.rate_hz)
                named = (", ".join(np.array(self.spec.channels)[own]) for own in found)
                self._verdicts.append((int(rest.times_ns[count - 1]), _fault(tuple(named))))
            rest = rest[count:]
        return self._decimator.push(block)

    def cut(self) -> None:
        super().cut()
        self._filled = 0

    def observe(self, time_ns: int, row: list[float]) -> Observation:
        changed, self._last_row = row != self._last_row, row
        if self._is_idle(time_ns, changed):
            return Observation(time_ns, self.spec.name, None, IDLE.reason, IDLE)
        if self._verdicts and self._verdicts[0][0] <= time_ns:
            self._fault = self._verdicts.pop(0)[1]
        return Observation(time_ns, self.spec.name, None, Reason.NO_SENSOR, self._fault)
