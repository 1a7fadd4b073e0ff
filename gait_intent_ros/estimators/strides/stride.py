"""What is said of a finished stride."""

import math
from typing import NamedTuple

from gait_intent_ros.signals.streams import Side


class Stride(NamedTuple):
    """From a heel strike, at `start_ns`, to that leg's next. NaN marks the unknown.

    `time_ns` is that of the newest sample read when it was measured. `length_m` lies along the
    ground or the belt, and `slope_rad` is positive uphill.
    """

    time_ns: int
    side: Side
    start_ns: int
    duration_s: float
    stance_duration_s: float = math.nan
    length_m: float = math.nan
    slope_rad: float = math.nan

    @property
    def speed_m_s(self) -> float:
        return self.length_m / self.duration_s
