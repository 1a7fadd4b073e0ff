"""Fuses streams of any rates into feature vectors on one grid of time."""

from bisect import bisect_left
from collections.abc import Iterable

import numpy as np

from gait_intent_ros.estimators.backlog import NEVER_NS, Backlog, Segment
from gait_intent_ros.estimators.states import Features, Reason
from gait_intent_ros.features.layout import FeatureLayout
from gait_intent_ros.leg.guard import InputGuard
from gait_intent_ros.signals.block import NS_PER_MS, SampleBlock
from gait_intent_ros.signals.streams import StreamSpec, match_channels


class FeatureWindower:
    """Gives a frame every hop while all the layout's streams run, and one when they stop doing so.

    A run begins at the first instant that every stream has reached, which is its first tick. Each
    stream's window ends at its first sample at or after the tick, and the frame bears the newest of
    those times. Every step waits until samples still on their way cannot change it, so the frames
    do not depend on how blocks are cut or in which order the streams deliver them.

    `streams` are those of the offered streams that it reads.
    """

    def __init__(self, layout: FeatureLayout, offered_streams: Iterable[StreamSpec]) -> None:
        offered = {spec.name: spec for spec in offered_streams}
        needed = layout.needed_streams
        columns = {spec.name: match_channels(spec, offered.values()) for spec in needed}
        self.streams = tuple(offered[spec.name] for spec in needed)
        self._columns = {
            spec.name: np.array(columns[spec.name])
            for spec in needed
            if spec.channels != offered[spec.name].channels
        }
        self._guard = InputGuard(self.streams)
        self._backlogs = {spec.name: Backlog(spec) for spec in self.streams}
        self._extractors = [layout.extractors(spec) for spec in needed]
        self._hop_ns = round(layout.hop_ms * NS_PER_MS)
        # The stretches that make up the run, one for each stream; none between runs.
        self._run: list[Segment] = []
        self._samples_until_warm: list[int] = []
        self._tick_ns = 0
        self._frame_ns = NEVER_NS
        self._index_in_run = 0

    def push(self, *blocks: SampleBlock) -> list[Features]:
        """Blocks of other streams are ignored. Frames come in time order."""
        ours = map(self._select_channels, blocks) if self._columns else blocks
        overflows = False
        for piece in self._guard.push(*ours):
            backlog = self._backlogs[piece.stream]
            backlog.add(piece)
            overflows = overflows or backlog.overflows
        if not overflows and self._is_between_ticks():
            return []
        frames = self._advance()
        if overflowing := [each for each in self._backlogs.values() if each.overflows]:
            for backlog, segment in zip(self._backlogs.values(), self._run, strict=False):
                if backlog not in overflowing and self._is_awaited(segment):
                    backlog.give_up()
            frames += self._advance()
            for backlog in overflowing:
                backlog.trim()
        return frames

    def expire(self, now_ns: int) -> list[Features]:
        """Report a stream that has gone stale, given that all samples up to now were pushed."""
        for interruption in self._guard.expire(now_ns):
            self._backlogs[interruption.stream].add(interruption)
        return self._advance(now_ns)

    def _select_channels(self, block: SampleBlock) -> SampleBlock:
        columns = self._columns.get(block.stream)
        if columns is None:
            return block
        return SampleBlock(block.stream, block.times_ns, block.values.take(columns, axis=1))

    def _is_between_ticks(self) -> bool:
        """Whether the run only waits for samples, as it does after most live blocks."""
        waits = False
        for segment in self._run:
            if segment.ending:
                return False
            waits = waits or segment.last_ns < self._tick_ns
        return waits

    def _is_awaited(self, segment: Segment) -> bool:
        endings_ns = [other.ending.time_ns for other in self._run if other.ending]
        horizon_ns = max(self._tick_ns, min(endings_ns, default=NEVER_NS))
        return segment.ending is None and segment.last_ns <= horizon_ns

    def _advance(self, now_ns: int = NEVER_NS) -> list[Features]:
        frames: list[Features] = []
        while self._run or self._begin_run():
            frames += self._due_frames()
            if (last_frame := self._end_run(now_ns)) is None:
                break
            frames.append(last_frame)
        return frames

    def _begin_run(self) -> bool:
        """Look for an instant that the oldest stretch of every stream covers."""
        backlogs = self._backlogs.values()
        while True:
            if any(backlog.segments[0].follows_jump_back for backlog in backlogs):
                for backlog in backlogs:
                    backlog.cross_jump_back()
            oldest = [backlog.segments[0] for backlog in backlogs]
            spent = [segment for segment in oldest if segment.ending and not segment.times_ns]
            if spent and self._frame_ns == NEVER_NS:
                # A sensor that is faulty from the start gets a run with no tick, to say so.
                self._run, self._tick_ns = oldest, NEVER_NS + 1
                return True
            if not spent:
                if not all(segment.times_ns for segment in oldest):
                    return False
                start_ns = max(segment.times_ns[0] for segment in oldest)
                if all(segment.last_ns >= start_ns for segment in oldest):
                    self._start(oldest, start_ns)
                    return True
                spent = [segment for segment in oldest if segment.ends_before(start_ns)]
            if not spent:
                return False
            for backlog in backlogs:
                if backlog.segments[0] in spent:
                    backlog.drop_oldest()

    def _start(self, run: list[Segment], start_ns: int) -> None:
        self._run, self._tick_ns, self._index_in_run = run, start_ns, 0
        self._samples_until_warm = []
        for segment, extractors in zip(run, self._extractors, strict=True):
            segment.skip_to(start_ns)
            segment.follows_jump_back = False
            for extractor in extractors:
                extractor.interrupt()
            self._samples_until_warm.append(max(each.warm_up_samples for each in extractors))

    def _due_frames(self) -> list[Features]:
        reached_ns = min([segment.last_ns for segment in self._run])
        if self._tick_ns > reached_ns:
            return []
        times_ns, ends = self._pass_ticks(reached_ns)
        cold = max(
            bisect_left(rows, missing - 1)
            for rows, missing in zip(ends, self._samples_until_warm, strict=True)
        )
        parts = []
        for index, (segment, rows) in enumerate(zip(self._run, ends, strict=True)):
            values, warm_rows = segment.take(rows[-1] + 1), np.array(rows[cold:], np.intp)
            self._samples_until_warm[index] -= len(values)
            parts += [extractor.push(values, warm_rows) for extractor in self._extractors[index]]
        vectors = np.concatenate(parts, axis=1)
        first_index = self._index_in_run
        self._index_in_run += len(times_ns)
        return [
            Features(time_ns, None, Reason.WARMING_UP, first_index + row)
            if row < cold
            else Features(time_ns, vectors[row - cold], Reason.NONE, first_index + row)
            for row, time_ns in enumerate(times_ns)
        ]

    def _pass_ticks(self, reached_ns: int) -> tuple[list[int], list[list[int]]]:
        """The frames' times, and for each stream the rows at which its windows end."""
        times_ns: list[int] = []
        ends: list[list[int]] = [[] for _ in self._run]
        while self._tick_ns <= reached_ns:
            self._frame_ns = self._tick_ns
            for segment, rows in zip(self._run, ends, strict=True):
                rows.append(bisect_left(segment.times_ns, self._tick_ns))
                self._frame_ns = max(self._frame_ns, segment.times_ns[rows[-1]])
            times_ns.append(self._frame_ns)
            # Ticks that a slow stream's sample has already passed would only repeat this frame.
            self._tick_ns += ((self._frame_ns - self._tick_ns) // self._hop_ns + 1) * self._hop_ns
        return times_ns, ends

    def _end_run(self, now_ns: int) -> Features | None:
        """The unknown frame, once the next tick is out of reach and the first cause is certain."""
        endings = [segment.ending for segment in self._run if segment.ending]
        if not endings or not any(segment.ends_before(self._tick_ns) for segment in self._run):
            return None
        first = min(endings)
        if now_ns < first.time_ns and any(
            segment.ending is None and segment.last_ns <= first.time_ns for segment in self._run
        ):
            return None
        all_stopped = all(segment.ends_before(first.time_ns + 1) for segment in self._run)
        if all_stopped and first.reported_ns < first.time_ns:
            self._frame_ns = first.reported_ns
        else:
            self._frame_ns = max(self._frame_ns, first.time_ns)
        for backlog, segment in zip(self._backlogs.values(), self._run, strict=True):
            segment.skip_to(first.time_ns)
            if segment.ending is first:
                backlog.drop_oldest()
        self._run = []
        reason = Reason.STALE_INPUT if first.is_stale else Reason.SENSOR_FAULT
        return Features(self._frame_ns, None, reason)
