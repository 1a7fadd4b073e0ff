"""Which sensor has which fault, for the user to be told."""

from collections.abc import Iterable

from gait_intent_ros.leg.faults import Fault
from gait_intent_ros.leg.observation import Observation


class FaultLog:
    """`first_ns` says when each fault of each stream first showed."""

    def __init__(self) -> None:
        self.present: dict[str, Fault] = {}
        self.first_ns: dict[tuple[str, Fault], int] = {}

    def update(self, observations: Iterable[Observation]) -> list[tuple[str, Fault | None]]:
        """The changes: a stream with its new fault, or with None once it has recovered."""
        changes: list[tuple[str, Fault | None]] = []
        present = self.present
        for each in observations:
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
        return changes
