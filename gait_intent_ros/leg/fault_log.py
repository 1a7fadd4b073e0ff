"""Which sensor has which fault, for the user to be told."""

from collections import deque
from collections.abc import Iterable

from gait_intent_ros.leg.faults import SILENT, Fault
from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.signals.block import NS_PER_MS
from gait_intent_ros.signals.states import Reason

# Another sensor has a sample this long into a gap, so it is no pause of the whole recording.
_SILENT_FOR_NS = range(1000 * NS_PER_MS, 1100 * NS_PER_MS)
_KEPT_CHANGES = 2000


class FaultLog:
    """`first_ns` says when each fault of each stream first showed.

    Silence is in there too, but never `present`: a live node's watchdog reports that.
    """

    def __init__(self) -> None:
        self.present: dict[str, Fault] = {}
        self.first_ns: dict[tuple[str, Fault], int] = {}
        self.latest_changes: deque[tuple[int, str, Fault | None]] = deque(maxlen=_KEPT_CHANGES)
        self._stopped_ns: dict[str, int] = {}

    def update(self, observations: Iterable[Observation]) -> list[tuple[str, Fault | None]]:
        """The changes: a stream with its new fault, or with None once it has recovered."""
        changes: list[tuple[str, Fault | None]] = []
        present = self.present
        for each in observations:
            if self._stopped_ns or each.reason is Reason.STALE_INPUT:
                self._note_silence(each)
            if each.fault is present.get(each.stream):
                continue
            if each.fault:
                present[each.stream] = each.fault
                self.first_ns.setdefault((each.stream, each.fault), each.time_ns)
            elif each.is_interruption:
                continue
            else:
                del present[each.stream]
            changes.append((each.stream, each.fault))
            self.latest_changes.append((each.time_ns, each.stream, each.fault))
        return changes

    def _note_silence(self, observation: Observation) -> None:
        if observation.reason is Reason.STALE_INPUT:
            self._stopped_ns[observation.stream] = observation.time_ns
            return
        self._stopped_ns.pop(observation.stream, None)
        for stream, stopped_ns in self._stopped_ns.items():
            if observation.time_ns - stopped_ns in _SILENT_FOR_NS:
                self.first_ns.setdefault((stream, SILENT), stopped_ns)
