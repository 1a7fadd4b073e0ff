"""Joins each leg's heel strikes and toe-offs with its measured swings, into strides."""

import math
from collections.abc import Iterable, Sequence
from operator import attrgetter

from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.leg.recent_strides import STRIDE_RANGE_S
from gait_intent_ros.leg.state import LONGEST_PAUSE_S
from gait_intent_ros.leg.strides.swings import Swing, SwingMeter
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.kinds import Side
from gait_intent_ros.signals.states import PhaseState, Reason, Stride
from gait_intent_ros.signals.streams import StreamSpec

# Of a stride: how far apart two sensors may put one heel strike, and the wait for its swing.
_SAME_STRIKE, _LONGEST_WAIT = 0.25, 0.6
# An integration says little if its drift, kept up for the stride, would go further than this.
_MAX_DRIFT_M = 0.8
# A centimetre's error in the rise of a shorter stride is several degrees.
_SHORTEST_SLOPED_M = 0.2


class StrideMeter:
    """Gives a stride in the next mid-stance, or as it ends if no IMU can measure it."""

    def __init__(self, offered: Iterable[StreamSpec]) -> None:
        self._swings = SwingMeter(offered)
        self._measured_sides = {spec.side for spec in self._swings.streams}
        self._phases: dict[Side, PhaseState] = {}
        self._stood_s: dict[Side, float] = {}
        self._waiting: dict[Side | None, Stride] = {}

    def follow(
        self, observations: Sequence[Observation], phases: Sequence[PhaseState]
    ) -> list[Stride]:
        """Both cover the same span of time."""
        strides: list[Stride] = []
        swings = filter(None, map(self._swings.step, observations))
        events: list[PhaseState | Swing] = [*phases, *swings]
        for event in sorted(events, key=attrgetter("time_ns")):
            if isinstance(event, Swing):
                self._on_swing(event, strides)
            else:
                self._on_phase(event, strides)
        return strides

    def _on_swing(self, swing: Swing, strides: list[Stride]) -> None:
        stride = self._waiting.get(swing.stream.side)
        if stride is None:
            return
        apart_s = (swing.heel_strike_ns - stride.start_ns) / NS_PER_S - stride.duration_s
        if abs(apart_s) > _SAME_STRIKE * stride.duration_s:
            return
        rise_m, run_m, drift_m_s = swing.way
        if not swing.clipped and drift_m_s * stride.duration_s < _MAX_DRIFT_M:
            length_m = math.hypot(rise_m, run_m)
            slope_rad = math.atan2(rise_m, run_m) if length_m > _SHORTEST_SLOPED_M else math.nan
            stride = stride._replace(length_m=length_m, slope_rad=slope_rad)
        del self._waiting[stride.side]
        strides.append(stride._replace(time_ns=swing.time_ns))

    def _on_phase(self, state: PhaseState, strides: list[Stride]) -> None:
        side = state.side
        last, self._phases[side] = self._phases.get(side, state), state
        has_changed = state.heel_strike_ns != last.heel_strike_ns
        if stride := self._waiting.get(side):
            waited_s = (state.time_ns - stride.time_ns) / NS_PER_S
            if has_changed or not 0 <= waited_s < _LONGEST_WAIT * stride.duration_s:
                del self._waiting[side]
                # Live, a gap is only seen here once it is over, and the stride would be old news.
                if waited_s >= 0 and state.reason is not Reason.STALE_INPUT:
                    strides.append(stride._replace(time_ns=state.time_ns))
        stood_s = max(self._stood_s.get(side, 0.0), state.standing_s)
        self._stood_s[side] = 0.0 if has_changed else stood_s
        if has_changed and (stride := _ended(last, state)) and stood_s < LONGEST_PAUSE_S:
            if side in self._measured_sides:
                self._waiting[side] = stride
            else:
                strides.append(stride)


def _ended(last: PhaseState, state: PhaseState) -> Stride | None:
    """The stride between two states' heel strikes."""
    start_ns, end_ns, toe_off_ns = last.heel_strike_ns, state.heel_strike_ns, state.toe_off_ns
    if start_ns is None or end_ns is None:
        return None
    duration_s = (end_ns - start_ns) / NS_PER_S
    if not STRIDE_RANGE_S[0] <= duration_s <= STRIDE_RANGE_S[1]:
        return None
    stance_s = math.nan
    if toe_off_ns is not None and start_ns < toe_off_ns < end_ns:
        stance_s = (toe_off_ns - start_ns) / NS_PER_S
    return Stride(state.time_ns, state.side, start_ns, duration_s, stance_s)
