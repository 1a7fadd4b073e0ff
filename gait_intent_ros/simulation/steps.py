"""From a script of activities to the times of each step."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gait_intent_ros.errors import InputError, suggest
from gait_intent_ros.signals.kinds import SIDES, Side
from gait_intent_ros.signals.labels import GAIT_MODES
from gait_intent_ros.simulation.gaits import (
    DISTURBANCES,
    END,
    GAITS,
    SLIP_SLOWING,
    START,
    STRIKE,
    TOE_OFF,
)

Cause = Literal["slip", "forward_belt", "backward_belt", "trip"]

_QUARTERS = np.linspace(START, END, 5)
_TEMPO_SPREAD = 0.04
_STEP_TIME_SPREAD = 0.015
# A script that ends on the move is planned further, so that the wearer does not slow to a halt.
_RUN_OUT_S = 3.0


@dataclass(frozen=True)
class Activity:
    """It may perturb a leg once, in its first step that lands a third of the way through.

    `slip` is a heel that slides on the ground, and a belt moves the foot just after it has landed.
    """

    mode: str
    duration_s: float
    slip: Side | None = None
    forward_belt: Side | None = None
    backward_belt: Side | None = None
    trip: Side | None = None

    @property
    def causes(self) -> dict[Side, Cause]:
        return {side: cause for cause in get_args(Cause) if (side := getattr(self, cause))}

    def __post_init__(self) -> None:
        if self.mode not in GAIT_MODES:
            raise InputError(f"Cannot simulate '{self.mode}'. {suggest(self.mode, GAIT_MODES)}")
        if not self.duration_s > 0:
            raise InputError(f"{self.mode} lasts {self.duration_s:g} s. Give a positive duration.")
        if self.causes and (self.mode == "stand" or self.duration_s < 3):
            raise InputError("A slip or trip needs a step. Put it in 3 s or more of walking.")


@dataclass(frozen=True)
class Step:
    """One leg's way from mid-stance to mid-stance. `quarters_s` bound its four quarters."""

    side: Side
    mode: str
    quarters_s: NDArray[np.float64]
    cause: Cause | None

    def times_s(self, percent: ArrayLike) -> NDArray[np.float64]:
        return np.interp(np.asarray(percent, dtype=float), _QUARTERS, self.quarters_s)

    @property
    def toe_off_s(self) -> float:
        return float(self.times_s(TOE_OFF))

    @property
    def strike_s(self) -> float:
        return float(self.times_s(STRIKE))

    @property
    def onset_s(self) -> float:
        """Of its perturbation."""
        disturbance = DISTURBANCES.get(self.cause or "")
        return float(self.times_s(disturbance.percent if disturbance else STRIKE))


def plan_steps(script: Sequence[Activity], random: np.random.Generator) -> list[Step]:
    """Both legs' steps, in order."""
    tempo = 1 + _TEMPO_SPREAD * random.uniform(-1, 1)
    steps: list[Step] = []
    start_s = 0.0
    runs = [list(run) for _, run in groupby(script, lambda activity: activity.mode == "stand")]
    for run in runs:
        if run[0].mode != "stand":
            run_out = [Activity(run[-1].mode, _RUN_OUT_S)] if run is runs[-1] else []
            steps += _plan_bout([*run, *run_out], start_s, tempo, random)
        start_s += sum(activity.duration_s for activity in run)
    return steps


def _plan_bout(
    bout: Sequence[Activity], start_s: float, tempo: float, random: np.random.Generator
) -> list[Step]:
    """Steps that fill the time between two stands. Each overlaps the next by half a stride."""
    ends_s = np.cumsum([activity.duration_s for activity in bout])
    due = [activity.causes for activity in bout]
    first_leg = int(random.integers(2))
    knots_s = [0.0, *(tempo * GAITS[bout[0].mode].stride_s * np.array([0.25, 0.5]))]
    plans: list[tuple[Side, str, Cause | None]] = []
    while not plans or knots_s[-1] + (knots_s[-1] - knots_s[-3]) / 2 < ends_s[-1]:
        index = min(int(np.searchsorted(ends_s, knots_s[-1])), len(bout) - 1)
        activity, side = bout[index], SIDES[(first_leg + len(plans)) % 2]
        quarter_s = tempo * GAITS[activity.mode].stride_s / 4 * random.normal(1, _STEP_TIME_SPREAD)
        strike_s = knots_s[-1] + quarter_s
        is_time = strike_s >= ends_s[index] - activity.duration_s * 2 / 3
        cause = due[index].pop(side, None) if is_time else None
        knots_s += [strike_s, strike_s + quarter_s * (SLIP_SLOWING if cause == "slip" else 1)]
        plans.append((side, activity.mode, cause))
    fitted_s = start_s + np.array(knots_s) * ends_s[-1] / knots_s[-1]
    return [
        Step(side, mode, fitted_s[2 * number : 2 * number + 5], cause)
        for number, (side, mode, cause) in enumerate(plans)
    ]
