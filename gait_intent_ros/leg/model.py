# cython: infer_types=True
"""All the sensors of both legs, each judged beside the others, and each leg's state."""

import heapq
import pkgutil
from collections.abc import Iterable, Sequence
from itertools import permutations
from typing import Any, NamedTuple

from cython.cimports.gait_intent_ros.leg.observation import Observation
from cython.cimports.gait_intent_ros.leg.sensor import Sensor

from gait_intent_ros.leg.guard import InputGuard, Interruption
from gait_intent_ros.leg.joint.cycle import JOINTS
from gait_intent_ros.leg.state import Leg
from gait_intent_ros.signals.block import SampleBlock, join_blocks
from gait_intent_ros.signals.kinds import KINDS, SIDES
from gait_intent_ros.signals.streams import StreamSpec

# The sites that can tell contact, best first.
CONTACT_SITES = ("insole", "foot", "ankle", "shank")
STATE_SITES = (*CONTACT_SITES, *JOINTS)


class Sight(NamedTuple):
    """Blocks, cut into unbroken pieces, and what was made of their samples."""

    pieces: list[SampleBlock | Interruption]
    observations: list[Observation]


def join_sights(sights: Sequence[Sight]) -> Sight:
    """One for several in a row, with as few pieces as are easily had."""
    if len(sights) == 1:
        return sights[0]
    pieces = [piece for sight in sights for piece in sight.pieces]
    runs: dict[str, list[Any]] = {}
    for piece in pieces:
        runs.setdefault(piece.stream, []).append(piece)
    if Interruption not in map(type, pieces):
        pieces = [join_blocks(run) for run in runs.values()]
    return Sight(pieces, [each for sight in sights for each in sight.observations])


class LegModel:
    """Observes the `wanted` streams, and those others that bear on how far they can be trusted.

    What it says of a stream does not depend on which streams are wanted, so each process runs one,
    for all its outputs.
    """

    def __init__(self, offered: Iterable[StreamSpec], wanted: Iterable[StreamSpec] = ()) -> None:
        offered = tuple(offered)
        names = {spec.name for spec in wanted}
        references = [spec for site in CONTACT_SITES for spec in offered if spec.site == site]
        joints = [spec for site in JOINTS for spec in offered if spec.site == site]
        followed = references + joints
        self.streams = (*followed, *(s for s in offered if s.name in names and s not in followed))
        self._guard = InputGuard(self.streams)
        self._sensors: dict[str, Sensor] = {
            spec.name: pkgutil.resolve_name(f"{__package__}.{KINDS[spec.kind].judge}")(spec)
            for spec in self.streams
        }
        for sensor in self._sensors.values():
            sensor.meet(*([self._sensors[s.name] for s in own] for own in (references, joints)))
        by_side = {side: [spec for spec in followed if spec.side == side] for side in SIDES}
        self.legs = {side: Leg(side, specs) for side, specs in by_side.items() if specs}
        for leg, other in permutations(self.legs.values()) if len(self.legs) > 1 else ():
            leg.opposite = other.timeline
        self._leg_of = {spec.name: self.legs[spec.side] for spec in followed if spec.side}

    def push(self, *blocks: SampleBlock, until_ns: int | None = None) -> list[Observation]:
        return self.look(*blocks, until_ns=until_ns).observations

    def look(self, *blocks: SampleBlock, until_ns: int | None = None) -> Sight:
        """In time order. `until_ns` says that all samples up to then are in, as offline."""
        pieces = self._guard.push(*blocks)
        if until_ns is not None:
            pieces += self._guard.expire(until_ns)
        return Sight(pieces, self._observe(pieces))

    def _observe(self, pieces: Sequence[SampleBlock | Interruption]) -> list[Observation]:
        queues: dict[str, list[tuple[int, Any]]] = {}
        for piece in pieces:
            sensor, queue = self._sensors[piece.stream], queues.setdefault(piece.stream, [])
            if isinstance(piece, Interruption):
                sensor.cut()
                queue.append((piece.time_ns, piece))
            else:
                queue += zip(*sensor.samples(piece), strict=True)
        names = [name for name in self._sensors if queues.get(name)]
        # Merged and not sorted, which keeps a stream's order where its clock jumps back.
        heads = [(queues[name][0][0], rank, 0) for rank, name in enumerate(names)]
        heapq.heapify(heads)
        observations = []
        while heads:
            time_ns, rank, at = heads[0]
            sensor, queue = self._sensors[names[rank]], queues[names[rank]]
            row = queue[at][1]
            if at + 1 < len(queue):
                heapq.heapreplace(heads, (queue[at + 1][0], rank, at + 1))
            else:
                heapq.heappop(heads)
            seen: Observation = (
                sensor.interrupt(row) if type(row) is Interruption else sensor.observe(time_ns, row)
            )
            if leg := self._leg_of.get(seen.stream):
                seen.state = leg.update(seen)
            observations.append(seen)
        return observations
