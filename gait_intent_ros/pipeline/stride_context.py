"""What the other leg and the mode say of a stride."""

import math
from collections import deque
from collections.abc import Iterable
from itertools import pairwise

from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.states import UNKNOWN_MODE, States, Stride

# Well over what the longest chunk of a recording holds.
_KEPT = 2000


class StrideContext:
    def __init__(self) -> None:
        self._strikes_ns = {side: deque[int](maxlen=_KEPT) for side in SIDES}
        self._toe_offs_ns = {side: deque[int](maxlen=_KEPT) for side in SIDES}
        self._modes: deque[tuple[int, str]] = deque([(0, UNKNOWN_MODE)], maxlen=_KEPT)

    def note(self, states: States) -> None:
        for state in states.phase:
            strikes_ns, toe_offs_ns = self._strikes_ns[state.side], self._toe_offs_ns[state.side]
            if state.heel_strike_ns and not (strikes_ns and strikes_ns[-1] == state.heel_strike_ns):
                strikes_ns.append(state.heel_strike_ns)
            if state.toe_off_ns and not (toe_offs_ns and toe_offs_ns[-1] == state.toe_off_ns):
                toe_offs_ns.append(state.toe_off_ns)
        for mode in states.mode:
            if mode.mode != self._modes[-1][1]:
                self._modes.append((mode.time_ns, mode.mode))

    def describe(self, stride: Stride) -> tuple[str, float, float]:
        """The mode that held for longest; the step time, from the other leg's heel strike to the
        stride's end; and the time with both feet down. NaN marks the unknown.
        """
        start_ns, end_ns = stride.start_ns, stride.start_ns + round(stride.duration_s * NS_PER_S)
        held_ns: dict[str, int] = {}
        for (from_ns, mode), (to_ns, _) in pairwise([*self._modes, (end_ns, "")]):
            held_ns[mode] = held_ns.get(mode, 0) + max(
                0, min(to_ns, end_ns) - max(from_ns, start_ns)
            )

        def other_legs_s(events_ns: Iterable[int]) -> float:
            own_ns = [time_ns for time_ns in events_ns if start_ns < time_ns < end_ns]
            return (own_ns[0] - start_ns) / NS_PER_S if len(own_ns) == 1 else math.nan

        other = SIDES[stride.side == SIDES[0]]
        strike_s, toe_off_s = (
            other_legs_s(it[other]) for it in (self._strikes_ns, self._toe_offs_ns)
        )
        parts_s = (toe_off_s, stride.stance_duration_s - strike_s)
        is_a_walk = toe_off_s < strike_s and parts_s[1] >= 0
        return (
            max(held_ns, key=held_ns.__getitem__),
            stride.duration_s - strike_s,
            sum(parts_s) if is_a_walk else math.nan,
        )
