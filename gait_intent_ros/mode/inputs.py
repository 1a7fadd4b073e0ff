"""Blocks of samples in, the unbroken signals that a mode model reads out."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Iterator

from gait_intent_ros.leg.guard import Interruption
from gait_intent_ros.leg.model import LegModel, Sight
from gait_intent_ros.leg.trust import TrustedBlock, TrustGuard
from gait_intent_ros.mode.features.layout import FeatureLayout
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.states import Reason
from gait_intent_ros.signals.streams import StreamSpec, match_channels


class ModeInputs:
    """Picks the model's channels, has the leg model judge them, and conditions what it trusts.

    `needed` are the offered streams that the layout reads. `streams` are those to push: the leg
    model judges a sensor by the others. Other outputs can share `legs`, unless it is given only
    some channels of a stream that they read.
    """

    def __init__(
        self,
        layout: FeatureLayout,
        offered_streams: Iterable[StreamSpec],
        also_observed: Iterable[StreamSpec] = (),
    ) -> None:
        offered = {spec.name: spec for spec in offered_streams}
        self._columns: dict[str, list[int]] = {}
        picked = dict(offered)
        for spec in layout.needed_streams:
            columns = match_channels(spec, offered.values())
            if spec.channels != offered[spec.name].channels:
                self._columns[spec.name] = columns
                picked[spec.name] = _with_columns(offered[spec.name], columns)
        self.needed = tuple(offered[spec.name] for spec in layout.needed_streams)
        self.legs = LegModel(picked.values(), (*self.needed, *also_observed))
        self._guard = TrustGuard(self.needed)
        self.streams = tuple(offered[spec.name] for spec in self.legs.streams)
        self._features = {spec.name: layout.features_of(spec) for spec in layout.needed_streams}
        self._unusable: set[str] = set()

    def look(self, *blocks: SampleBlock, until_ns: int | None = None) -> Sight:
        """As `LegModel.look`."""
        return self.legs.look(*map(self._select_channels, blocks), until_ns=until_ns)

    def follow(self, sight: Sight) -> Iterator[SampleBlock | Interruption]:
        """Each stream's pieces, in order."""
        for piece in self._guard.follow(sight):
            if isinstance(piece, TrustedBlock):
                yield from self._usable_parts(piece)
            else:
                self._features[piece.stream].interrupt()
                self._unusable.discard(piece.stream)
                yield piece

    def _select_channels(self, block: SampleBlock) -> SampleBlock:
        columns = self._columns.get(block.stream)
        if columns is None:
            return block
        return SampleBlock(block.stream, block.times_ns, block.values.take(columns, axis=1))

    def _usable_parts(self, trusted: TrustedBlock) -> Iterator[SampleBlock | Interruption]:
        stream = trusted.block.stream
        block = SampleBlock(stream, trusted.block.times_ns, self._features[stream].signals(trusted))
        start = 0
        for is_unusable, rows in itertools.groupby(map(math.isnan, block.values[:, -1].tolist())):
            stop = start + len(list(rows))
            if not is_unusable:
                self._unusable.discard(stream)
                yield block if stop - start == len(block) else block[start:stop]
            elif stream not in self._unusable:
                self._unusable.add(stream)
                yield Interruption(stream, int(block.times_ns[start]), Reason.SENSOR_FAULT)
            start = stop


def _with_columns(spec: StreamSpec, columns: list[int]) -> StreamSpec:
    positions = spec.cell_positions
    return dataclasses.replace(
        spec,
        channels=tuple(spec.channels[column] for column in columns),
        cell_positions=positions and tuple(positions[column] for column in columns),
    )
