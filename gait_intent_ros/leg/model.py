"""All the sensors of both legs, each judged beside the others, and each leg's state."""

import heapq
import pkgutil
from collections.abc import Iterable, Sequence
from itertools import chain, permutations, repeat
from operator import itemgetter
from typing import Any

from gait_intent_ros.leg.guard import InputGuard, Interruption
from gait_intent_ros.leg.joint.cycle import JOINTS
from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.leg.sensor import Sensor
from gait_intent_ros.leg.state import Leg
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.kinds import KINDS, SIDES
from gait_intent_ros.signals.streams import StreamSpec

# The sites that can tell contact, best first.
CONTACT_SITES = ("insole", "foot", "ankle", "shank")
STATE_SITES = (*CONTACT_SITES, *JOINTS)

_TIME = itemgetter(0)


class LegModel:
    """Observes the `wanted` streams, and those others that bear on how far they can be trusted.

    What it says of a stream does not depend on which streams are wanted, so each node runs one of
    its own, and an offline run may share one.
    """

    def __init__(self, offered: Iterable[StreamSpec], wanted: Iterable[StreamSpec] = ()) -> None:
        offered = tuple(offered)
        names = {spec.name for spec in wanted}
        references = [spec for site in CONTACT_SITES for spec in offered if spec.site == site]
        joints = [spec for site in JOINTS for spec in offered if spec.site == site]
        followed = (*references, *joints)
        self.streams = (*followed, *(s for s in offered if s.name in names and s not in followed))
        self._guard = InputGuard(self.streams)
        self._sensors: dict[str, Sensor] = {
            spec.name: pkgutil.resolve_name(f"{__package__}.{KINDS[spec.kind].judge}")(spec)
            for spec in self.streams
        }
        for sensor in self._sensors.values():
            sensor.meet(*([self._sensors[s.name] for s in own] for own in (references, joints)))
        self.legs = {
            side: Leg(side, own)
            for side in SIDES
            if (own := [spec for spec in followed if spec.side == side])
        }
        for leg, other in permutations(self.legs.values()) if len(self.legs) > 1 else ():
            leg.opposite = other.timeline
        self._leg_of = {spec.name: self.legs[spec.side] for spec in followed if spec.side}

    def push(self, *blocks: SampleBlock, until_ns: int | None = None) -> list[Observation]:
        """In time order. `until_ns` says that all samples up to then are in, as offline."""
        return self.observe(self.cut(*blocks, until_ns=until_ns))

    def cut(
        self, *blocks: SampleBlock, until_ns: int | None = None
    ) -> list[SampleBlock | Interruption]:
        pieces = self._guard.push(*blocks)
        return pieces if until_ns is None else [*pieces, *self._guard.expire(until_ns)]

    def observe(self, pieces: Sequence[SampleBlock | Interruption]) -> list[Observation]:
        queues: dict[str, list[tuple[int, Sensor, Any]]] = {}
        is_unbroken = True
        for piece in pieces:
            sensor, queue = self._sensors[piece.stream], queues.setdefault(piece.stream, [])
            if isinstance(piece, Interruption):
                is_unbroken = False
                sensor.cut()
                queue.append((piece.time_ns, sensor, piece))
            else:
                times_ns, rows = sensor.samples(piece)
                queue += zip(times_ns, repeat(sensor), rows)
        ordered = [queues[name] for name in self._sensors if name in queues]
        merged: Iterable[tuple[int, Sensor, Any]]
        if is_unbroken:
            merged = sorted(chain(*ordered), key=_TIME)
        else:
            # Slower, but it keeps a stream's order where its clock jumps back.
            merged = heapq.merge(*ordered, key=_TIME)
        observations = []
        for time_ns, sensor, row in merged:
            seen = (
                sensor.interrupt(row) if type(row) is Interruption else sensor.observe(time_ns, row)
            )
            if (leg := self._leg_of.get(seen.stream)) and (state := leg.update(seen)):
                seen = Observation._make((*seen[:-1], state))
            observations.append(seen)
        return observations
