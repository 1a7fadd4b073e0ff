"""What the estimators say. The enums' values are those of the `.msg` files.

`time_ns` is the time of the newest sample read when the decision was made. For stale input it is
the last sample's time plus the stream's timeout.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.kinds import Side

UNKNOWN_MODE = "unknown"
# The percent passes this only as the leg pushes off. Until then, the wearer may yet stop.
PUSH_OFF_PERCENT = 45.0


class Reason(IntEnum):
    """Why a state is unknown. The values are those of `msg/Reason.msg`."""

    NONE = 0
    WARMING_UP = 1
    STALE_INPUT = 2
    SENSOR_FAULT = 3
    LOW_CONFIDENCE = 4
    NO_MODEL = 5
    NO_SENSOR = 6
    UNFAMILIAR_INPUT = 7
    PUBLISHER_SILENT = 8
    SOURCE_REFUSED = 9
    CLOCK_OFFSET = 10
    UNSUITABLE_SENSOR = 11


# These say that the rig lacks an output, and not that one has failed.
NEVER_RAN = (Reason.NO_MODEL, Reason.NO_SENSOR)


class Phase(IntEnum):
    UNKNOWN = 0
    HEEL_STRIKE = 1
    EARLY_FOOT_FLAT = 2
    LATE_FOOT_FLAT = 3
    HEEL_OFF = 4
    SWING = 5
    STANCE = 6


class Alarm(IntEnum):
    UNKNOWN = 0
    CLEAR = 1
    SLIP = 2
    TRIP = 3


class PhaseState(NamedTuple):
    """One leg's phase. `percent` runs from 0 at heel strike to below 100; NaN marks the unknown.

    A phase on the ground that is only `presumed` has no sensor's word for it. `standing_s` is how
    long the leg has been standing, and 0 in a walk.
    """

    time_ns: int
    side: Side
    phase: Phase = Phase.UNKNOWN
    reason: Reason = Reason.NONE
    percent: float = math.nan
    stride_duration_s: float = math.nan
    stride_count: int = 0
    heel_strike_ns: int | None = None
    toe_off_ns: int | None = None
    stance_fraction: float = math.nan
    presumed: bool = False
    standing_s: float = 0.0

    @property
    def verdict(self) -> tuple[Phase, Reason, bool]:
        """What must differ for there to be a change of state."""
        return self.phase, self.reason, self.presumed

    def unknown(self, time_ns: int, reason: Reason) -> "PhaseState":
        return PhaseState(time_ns, self.side, reason=reason, stride_count=self.stride_count)


class AlarmState(NamedTuple):
    """One leg's alarm. `score` is the evidence for a slip, with the threshold at 1."""

    time_ns: int
    side: Side
    state: Alarm = Alarm.UNKNOWN
    reason: Reason = Reason.NONE
    score: float = math.nan
    onset_ns: int | None = None
    event_count: int = 0
    # Of the latest event: +1 forward or -1 backward, and the foot's unexpected change of speed.
    direction: int = 0
    size_m_s: float = math.nan

    @property
    def verdict(self) -> tuple[Alarm, Reason, int]:
        return self.state, self.reason, self.event_count

    def unknown(self, time_ns: int, reason: Reason) -> "AlarmState":
        return self._replace(time_ns=time_ns, state=Alarm.UNKNOWN, reason=reason, score=math.nan)


class Features(NamedTuple):
    """The features of all the model's streams at one instant, or why there are none.

    `index_in_run` counts the frames since the last interruption, so 0 follows a gap and a skipped
    number reveals loss.
    """

    time_ns: int
    values: Samples | None
    reason: Reason = Reason.NONE
    index_in_run: int = 0


class ModeState(NamedTuple):
    """`confidence` is the probability of `mode`; `probabilities` follow the model's classes."""

    time_ns: int
    mode: str = UNKNOWN_MODE
    reason: Reason = Reason.NONE
    confidence: float = 0.0
    probabilities: tuple[float, ...] = ()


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


class States(NamedTuple):
    phase: list[PhaseState]
    mode: list[ModeState]
    alarm: list[AlarmState]
    strides: list[Stride]
