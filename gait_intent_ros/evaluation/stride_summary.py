"""The typical stride of each leg. It needs no labels."""

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass

from gait_intent_ros.evaluation.tally import Figure, Tally
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.states import Stride

_MEASURES: dict[str, tuple[str, Callable[[Stride], float]]] = {
    "duration": ("s", lambda stride: stride.duration_s),
    "stance": ("%", lambda stride: 100 * stride.stance_duration_s / stride.duration_s),
    "length": ("m", lambda stride: stride.length_m),
    "speed": ("m/s", lambda stride: stride.speed_m_s),
    "slope": ("°", lambda stride: math.degrees(stride.slope_rad)),
}


@dataclass(frozen=True)
class StrideSummary(Tally):
    strides: tuple[Stride, ...] = ()

    def figures(self) -> dict[str, Figure]:
        """Medians, each over the strides for which it is known."""
        figures = {}
        for name, (unit, measure) in _MEASURES.items():
            for side in SIDES:
                values = (measure(stride) for stride in self.strides if stride.side == side)
                known = list(filter(math.isfinite, values))
                median = statistics.median(known) if known else None
                figures[f"{side}_{name}"] = Figure(median, unit, len(known))
        return figures
