# cython: infer_types=True
"""What one sensor lets the others know. They read it a little late, and never wait for it."""

from __future__ import annotations

from collections import deque
from enum import Enum

import cython

from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.streams import StreamSpec

# Samples this old have arrived however the streams interleave, so a live run reads what an
# offline run does.
LAG_NS = 40 * NS_PER_MS

_CHANGES_KEPT = 32
# Live streams are never this far apart: the other's clock has yet to jump back.
_MAX_LEAD_NS = cython.declare(cython.longlong, NS_PER_S)
# Seven swings of the slowest walk.
_STEPS_KEPT_NS = 28 * NS_PER_S
# Three swings of two sensors that begin and end this close together are one leg's.
_EVENTS_ALIKE, _TOGETHER_NS = 6, 50 * NS_PER_MS


class Footing(Enum):
    UNKNOWN = 0
    # On the ground, and for an IMU also at rest.
    PLANTED = 1
    ROLLING = 2
    # Unloaded, but held on the ground because the other foot seems to be in the air.
    LIFTING = 3
    AIR = 4


@cython.cclass
class Change:
    def __init__(self, time_ns: cython.longlong, footing: Footing) -> None:
        self.time_ns, self.footing = time_ns, footing


UNHEARD = Change(0, Footing.UNKNOWN)


@cython.cclass
class Timeline:
    def __init__(self, spec: StreamSpec) -> None:
        self._timeout_ns = spec.timeout_ns
        self._changes: deque[Change] = deque(maxlen=_CHANGES_KEPT)
        self._events: deque[tuple[int, bool]] = deque(maxlen=_CHANGES_KEPT)
        self._disputes: dict[int, tuple[int, int, int]] = {}
        self._footing = Footing.UNKNOWN
        self._newest_ns, self._lag_ns = 0, LAG_NS

    def note(self, time_ns: cython.longlong, footing: Footing) -> None:
        if time_ns < self._newest_ns:
            self._changes.clear()
            self._events.clear()
            self._footing = Footing.UNKNOWN
        self._newest_ns = time_ns
        if footing is not self._footing:
            self._footing = footing
            self._changes.append(Change(time_ns, footing))

    def note_event(self, time_ns: cython.longlong, contact: bool) -> None:
        """A heel strike or toe-off by this sensor alone, whatever the others make of it."""
        self._events.append((time_ns, contact))

    def seen_at(self, now_ns: cython.longlong) -> Change:
        """The change that was in force LAG_NS earlier."""
        then_ns = now_ns - self._lag_ns
        if -self._timeout_ns <= self._newest_ns - then_ns < _MAX_LEAD_NS:
            for at in range(len(self._changes) - 1, -1, -1):
                change: Change = self._changes[at]
                if change.time_ns <= then_ns:
                    return change
        return UNHEARD

    def events_between(self, start_ns: cython.longlong, now_ns: cython.longlong) -> int:
        start_ns = max(start_ns, now_ns - _STEPS_KEPT_NS)
        return sum(start_ns < time_ns <= now_ns - LAG_NS for time_ns, _ in self._events)

    def steps_with(self, other: Timeline, now_ns: cython.longlong) -> bool:
        """Whether its last heel strikes and toe-offs all came with the other's."""
        until_ns, alike = now_ns - LAG_NS - _TOGETHER_NS, 0
        for time_ns, contact in reversed(self._events):
            if time_ns <= until_ns and alike < _EVENTS_ALIKE:
                if not other._has_event_near(time_ns, contact):
                    return False
                alike += 1
        return alike == _EVENTS_ALIKE

    def _has_event_near(self, time_ns: cython.longlong, contact: bool) -> bool:
        for at_ns, kind in self._events:
            if (
                contact is kind
                and abs(time_ns - cython.cast(cython.longlong, at_ns)) <= _TOGETHER_NS
            ):
                return True
        return False

    def dispute(self, judge: int, time_ns: cython.longlong, level: int) -> None:
        """Another sensor's verdict on this one, which takes effect LAG_NS later."""
        self._disputes[judge] = time_ns + LAG_NS, self._disputes.get(judge, (0, 0, 0))[2], level

    def disputed_at(self, now_ns: cython.longlong) -> int:
        level = 0
        for from_ns, old, new in self._disputes.values():
            level = max(level, old if now_ns < from_ns else new)
        return level
