# cython: infer_types=True
"""What every kind of sensor shares: its neighbours, and the test that it is alive."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.gait_intent_ros.leg.observation import Observation
from cython.cimports.gait_intent_ros.leg.timeline import Timeline

from gait_intent_ros.leg.agreement import Agreement
from gait_intent_ros.leg.faults import NOT_A_NUMBER
from gait_intent_ros.leg.guard import Interruption
from gait_intent_ros.leg.timeline import Footing
from gait_intent_ros.signals.block import NS_PER_MS, SampleBlock
from gait_intent_ros.signals.decimation import Decimator
from gait_intent_ros.signals.states import Reason
from gait_intent_ros.signals.streams import StreamSpec

# Three whole swings at a walk's cadence, or seven at any. Fewer may be kicks, or a shifted foot.
_EVENTS_OF_A_WALK, _THREE_SWINGS_NS, _EVENTS_OF_A_SLOW_WALK = 6, 3900 * NS_PER_MS, 14
_SHORTEST_IDLE_NS = cython.declare(cython.longlong, 1500 * NS_PER_MS)
_REVIEW_EVERY_NS = cython.declare(cython.longlong, 100 * NS_PER_MS)


@cython.cclass
class Sensor:
    """As it stands, one whose signals are the lab's own: nobody knows what they should do."""

    def __init__(self, spec: StreamSpec) -> None:
        self.spec = spec
        self.timeline = Timeline(spec)
        self._decimator = Decimator(spec)
        self._references: list[Timeline] = []
        self._agreement = Agreement([])
        self._opposite: Timeline | None = None
        self._active_ns: int | None = None
        self._review_ns = 0
        self._idle = self._is_alike = False
        self._compared_ns = 0

    def meet(self, references: "list[Sensor]", joints: "list[Sensor]") -> None:
        """Those that can tell contact, best first, and those that only follow the stride."""
        self._references = [it.timeline for it in references if it is not self]
        lesser = references[references.index(self) + 1 :] if self in references else []
        side, site = self.spec.side, self.spec.site
        self._agreement = Agreement([it.timeline for it in lesser if it.spec.side == side])
        for other in references + joints:
            if other.spec.site == site and other.spec.side != side:
                self._opposite = other.timeline

    def samples(self, block: SampleBlock) -> tuple[list[int], Sequence[Any]]:
        """The times and rows to `observe`. This much needs no other sensor."""
        return self._decimator.push(block)

    def cut(self) -> None:
        """A gap follows the blocks given to `samples` so far."""
        self._decimator.reset()

    def observe(self, time_ns: cython.longlong, row: Any) -> Observation:
        return Observation(time_ns, self.spec.name, None, Reason.NO_SENSOR)

    def interrupt(self, interruption: Interruption) -> Observation:
        stream, time_ns, reason = interruption
        self._active_ns = None
        self.timeline.note(time_ns, Footing.UNKNOWN)
        fault = NOT_A_NUMBER if reason is Reason.SENSOR_FAULT else None
        return Observation(time_ns, stream, None, reason, fault)

    def _is_idle(self, time_ns: cython.longlong, active: cython.bint) -> cython.bint:
        """Stillness alone is normal. It is a fault from when others show a walk until it ends."""
        if active or self._active_ns is None:
            self._active_ns, self._review_ns = time_ns, time_ns + _SHORTEST_IDLE_NS
            self._idle = self._idle and not active
        elif not self._idle and time_ns >= self._review_ns:
            self._review_ns = time_ns + _REVIEW_EVERY_NS
            lately = self._events_elsewhere(
                max(self._active_ns, time_ns - _THREE_SWINGS_NS), time_ns
            )
            in_all = self._events_elsewhere(self._active_ns, time_ns)
            self._idle = lately >= _EVENTS_OF_A_WALK or in_all >= _EVENTS_OF_A_SLOW_WALK
        return self._idle

    def _copies_other_leg(self, time_ns: cython.longlong) -> cython.bint:
        if self._opposite and abs(time_ns - self._compared_ns) >= _REVIEW_EVERY_NS:
            self._compared_ns = time_ns
            self._is_alike = self.timeline.steps_with(self._opposite, time_ns)
        return self._is_alike

    def _events_elsewhere(self, start_ns: cython.longlong, now_ns: cython.longlong) -> int:
        """The most heel strikes and toe-offs that any other sensor has shown."""
        return max((each.events_between(start_ns, now_ns) for each in self._references), default=0)
