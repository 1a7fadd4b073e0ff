"""Where the simulated wearer's ankle really went in each stride."""

from collections.abc import Iterable, Sequence

import numpy as np

from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.states import Stride
from gait_intent_ros.simulation.leg import Leg
from gait_intent_ros.simulation.steps import Activity, plan_steps


def true_ways(script: Sequence[Activity], seed: int, strides: Iterable[Stride]) -> np.ndarray:
    """(strides, 2): length in m and slope in rad, of the step of `simulate` that ends each one."""
    random = np.random.default_rng(seed)
    steps = plan_steps(script, random)
    legs = {side: Leg([step for step in steps if step.side == side], random) for side in SIDES}
    ways = []
    for stride in strides:
        own = [step for step in steps if step.side == stride.side]
        end_s = stride.start_ns / NS_PER_S + stride.duration_s
        step = own[int(np.abs(legs[stride.side].strikes_s - end_s).argmin())]
        times_s, dt_s = np.linspace(*step.quarters_s[[0, -1]], 1000, retstep=True)
        run_m, rise_m = (
            legs[stride.side].curves[name](times_s).sum() * dt_s for name in ("forward", "upward")
        )
        ways.append((np.hypot(run_m, rise_m), np.arctan2(rise_m, run_m)))
    return np.array(ways)
