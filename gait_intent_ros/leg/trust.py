"""The leg model for those who read raw samples: blocks, cut wherever a sensor is dead."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from gait_intent_ros.leg.guard import Interruption
from gait_intent_ros.leg.model import Sight
from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.states import Reason
from gait_intent_ros.signals.streams import StreamSpec


class TrustedBlock(NamedTuple):
    """Raw samples, and what the model made of them: fewer observations if the stream is fast."""

    block: SampleBlock
    observations: list[Observation]


class TrustGuard:
    """Gives the `wanted` streams, which the leg model must observe."""

    def __init__(self, wanted: Iterable[StreamSpec]) -> None:
        self._is_dead = {spec.name: False for spec in wanted}

    def follow(self, sight: Sight) -> list[TrustedBlock | Interruption]:
        """Each stream's pieces come in order."""
        waiting: dict[str, list[Observation]] = {name: [] for name in self._is_dead}
        for observation in reversed(sight.observations):
            if observation.stream in waiting:
                waiting[observation.stream].append(observation)
        trusted: list[TrustedBlock | Interruption] = []
        for piece in sight.pieces:
            if (own := waiting.get(piece.stream)) is None:
                continue
            if isinstance(piece, Interruption):
                own.pop()
                trusted.append(piece)
            else:
                trusted += self._live_parts(piece, own)
        return trusted

    def _live_parts(
        self, block: SampleBlock, waiting: list[Observation]
    ) -> Iterator[TrustedBlock | Interruption]:
        stream, last_ns = block.stream, int(block.times_ns[-1])
        start, taken = 0, list[Observation]()
        while waiting and waiting[-1].time_ns <= last_ns and not waiting[-1].is_interruption:
            observation = waiting.pop()
            dead = observation.fault is not None and observation.fault.dead
            if dead != self._is_dead[stream]:
                self._is_dead[stream] = dead
                row = int(block.times_ns.searchsorted(observation.time_ns))
                if dead:
                    if row > start:
                        yield TrustedBlock(block[start:row], taken)
                    yield Interruption(stream, observation.time_ns, Reason.SENSOR_FAULT)
                start, taken = row, []
            taken.append(observation)
        if not self._is_dead[stream]:
            yield TrustedBlock(block[start:] if start else block, taken)
