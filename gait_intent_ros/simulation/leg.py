"""One leg's motion, loads and muscle activity as smooth functions of time."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.simulation.gaits import DISTURBANCES, END, GAITS, SLIP, STANDING, START, STRIKE
from gait_intent_ros.simulation.steps import Step

Series = NDArray[np.float64]

_WEARER_SPREAD = 0.06
_STRIDE_SPREAD = 0.025
_SETTLING_S = 0.3


class Curve:
    """A cubic through key frames that never overshoots them (Fritsch and Butland's slopes).

    So a load that is zero at two keys is exactly zero between them.
    """

    def __init__(self, times_s: Series, values: Series) -> None:
        self._times_s, self._values = times_s, values
        chords = np.diff(values) / np.diff(times_s)
        before, after = chords[:-1], chords[1:]
        self._slopes = np.zeros(len(values))
        np.divide(2 * before * after, before + after, self._slopes[1:-1], where=before * after > 0)

    def __call__(self, times_s: Series) -> Series:
        position = np.interp(times_s, self._times_s, np.arange(len(self._times_s)))
        key = np.minimum(position.astype(int), len(self._times_s) - 2)
        done = position - key
        rise = np.diff(self._values)[key]
        bend = np.diff(self._times_s)[key] * (
            self._slopes[key] * (1 - done) - self._slopes[key + 1] * done
        )
        return self._values[key] + rise * done**2 * (3 - 2 * done) + bend * done * (1 - done)


class Leg:
    """`curves` has one entry for each name in `gaits.STANDING`."""

    def __init__(self, steps: Sequence[Step], random: np.random.Generator) -> None:
        self.strikes_s = np.array([step.strike_s for step in steps])
        self.curves = {name: _disturbed(name, steps, random) for name in STANDING}


def _disturbed(
    name: str, steps: Sequence[Step], random: np.random.Generator
) -> Callable[[Series], Series]:
    parts = [_join_steps(name, steps, random)]
    for step in steps:
        if step.cause in DISTURBANCES and (keys := DISTURBANCES[step.cause].curves.get(name)):
            parts.append(Curve(step.onset_s + np.array(list(keys)), np.array(list(keys.values()))))
    return lambda times_s: np.sum([part(times_s) for part in parts], axis=0)


def _join_steps(name: str, steps: Sequence[Step], random: np.random.Generator) -> Curve:
    habit = 1 + _WEARER_SPREAD * random.uniform(-1, 1)
    frames = [(-2.0, STANDING[name]), (-1.0, STANDING[name])]
    for number, step in enumerate(steps):
        start_s, end_s = step.quarters_s[0], step.quarters_s[-1]
        keys = dict(GAITS[step.mode].curves[name])
        if step.cause == "slip" and name in SLIP:
            keys = {at: value for at, value in keys.items() if at <= STRIKE} | dict(SLIP[name])
        if number == 0 or steps[number - 1].quarters_s[-1] < start_s:
            frames.append((start_s - _SETTLING_S, STANDING[name]))
            del keys[START]
        stops = number + 1 == len(steps) or end_s < steps[number + 1].quarters_s[0]
        size = habit * random.normal(1, _STRIDE_SPREAD)
        times_s = step.times_s(list(keys)).tolist()
        frames += zip(times_s, (size * value for value in keys.values()), strict=True)
        if stops:
            frames.append((float(step.times_s(END)), STANDING[name]))
    times, values = np.array(frames).T
    # A very short stand leaves no time to settle, and its key frames would run backward.
    in_order = np.diff(np.maximum.accumulate(times), prepend=-np.inf) > 0
    return Curve(times[in_order], values[in_order])
