"""Fuses streams of any rates into feature vectors on one grid of time."""

from bisect import bisect_left
from collections.abc import Iterable

import numpy as np

from gait_intent_ros.leg.model import Sight
from gait_intent_ros.mode.backlog import NEVER_NS, Backlog, Segment
from gait_intent_ros.mode.features.layout import FeatureLayout
from gait_intent_ros.mode.inputs import ModeInputs
from gait_intent_ros.signals.block import NS_PER_MS, SampleBlock, Samples
from gait_intent_ros.signals.states import Features, Reason
from gait_intent_ros.signals.streams import StreamSpec

# A run that can do without a stream waits this long for it to start, while the others warm up.
_GRACE_NS = 200 * NS_PER_MS
_NO_TICK_NS = NEVER_NS + 1


class FeatureWindower:
    """Gives a vector every hop while enough of the layout's streams run, and says when too few do.

    A run begins at the first instant that its streams have reached, which is its first tick. Each
    stream's window ends at its first sample at or after the tick, and the vector bears the newest
    of those times. Every step waits until samples still on their way cannot change it, so the
    vectors do not depend on how blocks are cut or in which order the streams deliver them.

    A layout with spare streams goes on when one stops, and gives NaN for its features. That stream
    is not waited for: it joins again when its samples come, and counts once it has warmed up.
    """

    def __init__(
        self,
        layout: FeatureLayout,
        offered_streams: Iterable[StreamSpec],
        also_observed: Iterable[StreamSpec] = (),
    ) -> None:
        self.inputs = ModeInputs(layout, offered_streams, also_observed)
        self._needed = self.inputs.needed
        self._layout = layout
        self._backlogs = {spec.name: Backlog(spec) for spec in self._needed}
        self._features = {spec.name: layout.features_of(spec) for spec in layout.needed_streams}
        self._quorum = len(self._needed) - layout.spare_streams
        self._hop_ns = round(layout.hop_ms * NS_PER_MS)
        # The segment of each stream that takes part in the run; none between runs.
        self._run: dict[str, Segment] = {}
        self._samples_until_warm: dict[str, int] = {}
        # The next vector's features of the streams that have reached its tick before the others.
        self._ahead: dict[str, Samples] = {}
        self._tick_ns = 0
        self._vector_ns = NEVER_NS
        self._index_in_run = 0

    def push(self, *blocks: SampleBlock, until_ns: int | None = None) -> list[Features]:
        """In time order. `until_ns` says that all samples up to then are in."""
        return self.follow(self.inputs.look(*blocks, until_ns=until_ns), until_ns)

    def follow(self, sight: Sight, until_ns: int | None = None) -> list[Features]:
        """For those who run the leg model themselves."""
        overflows = False
        for piece in self.inputs.follow(sight):
            backlog = self._backlogs[piece.stream]
            backlog.add(piece)
            overflows = overflows or backlog.overflows
        if not overflows and self._is_between_ticks():
            self._work_ahead()
            return []
        now_ns = NEVER_NS if until_ns is None else until_ns
        vectors = self._advance(now_ns)
        if overflowing := [each for each in self._backlogs.values() if each.overflows]:
            for name, segment in self._run.items():
                if self._backlogs[name] not in overflowing and self._is_awaited(segment):
                    self._backlogs[name].give_up()
            vectors += self._advance(now_ns)
            for backlog in overflowing:
                backlog.trim()
        return vectors

    def expire(self, now_ns: int) -> list[Features]:
        """Stop waiting for a stream that is stale, given that all samples up to now were pushed."""
        for backlog in self._backlogs.values():
            if backlog.stale_from_ns < now_ns:
                backlog.give_up()
        return self._advance(now_ns)

    @property
    def tick_ns(self) -> int:
        """During a run: no vector can come before the samples of this time have."""
        return self._tick_ns

    def awaited(self) -> list[StreamSpec]:
        """The streams that have yet to reach the next vector's time."""
        run = self._run
        return [s for s in self._needed if s.name in run and run[s.name].last_ns < self._tick_ns]

    def _is_between_ticks(self) -> bool:
        """Whether the run only waits for samples, as it does after most live blocks."""
        waits = False
        for segment in self._run.values():
            if segment.ending:
                return False
            waits = waits or segment.last_ns < self._tick_ns
        return waits

    def _work_ahead(self) -> None:
        """So that only the last stream's own features lie between its arrival and the vector."""
        for name, segment in self._run.items():
            if name not in self._ahead and segment.last_ns >= self._tick_ns:
                row = bisect_left(segment.times_ns, self._tick_ns)
                if row >= self._samples_until_warm[name] - 1:
                    values = segment.oldest(row + 1)
                    self._ahead[name] = self._features[name].push(values, np.array([row]))

    def _is_awaited(self, segment: Segment) -> bool:
        endings_ns = [other.ending.time_ns for other in self._run.values() if other.ending]
        horizon_ns = max(self._tick_ns, min(endings_ns, default=NEVER_NS))
        return segment.ending is None and segment.last_ns <= horizon_ns

    def _advance(self, now_ns: int) -> list[Features]:
        vectors: list[Features] = []
        while self._run or self._begin_run():
            # Until a quorum has reached the tick, all the streams may be about to stop.
            reached = sum(segment.last_ns >= self._tick_ns for segment in self._run.values())
            if reached >= self._quorum and self._tick_ns != _NO_TICK_NS:
                self._drop_lost()
                if due := self._due_vectors(self._admit_returning()):
                    vectors += due
                    continue
            if (last := self._end_run(now_ns)) is None:
                break
            vectors.append(last)
        return vectors

    def _begin_run(self) -> bool:
        """Look for an instant that the oldest segments of enough streams cover."""
        backlogs = self._backlogs
        while True:
            if any(backlog.segments[0].follows_jump_back for backlog in backlogs.values()):
                for backlog in backlogs.values():
                    backlog.cross_jump_back()
            oldest = {name: backlog.segments[0] for name, backlog in backlogs.items()}
            spent = [name for name, each in oldest.items() if each.ending and not each.times_ns]
            if spent and self._vector_ns == NEVER_NS:
                # A sensor that is faulty from the start gets a run with no tick, to say so.
                self._run, self._tick_ns = oldest, _NO_TICK_NS
                return True
            if not spent and (starters := self._starters(oldest)):
                start_ns = max(segment.times_ns[0] for segment in starters.values())
                if all(segment.last_ns >= start_ns for segment in starters.values()):
                    self._tick_ns, self._index_in_run = start_ns, 0
                    for name, segment in starters.items():
                        segment.skip_to(start_ns)
                        self._join(name, segment)
                    return True
                spent = [name for name, each in starters.items() if each.ends_before(start_ns)]
            if not spent:
                return False
            for name in spent:
                backlogs[name].drop_oldest()

    def _starters(self, oldest: dict[str, Segment]) -> dict[str, Segment]:
        """The first to make a quorum and those just after them, once no other can be in time."""
        firsts_ns = {name: each.times_ns[0] for name, each in oldest.items() if each.times_ns}
        if len(firsts_ns) < self._quorum:
            return {}
        limit_ns = sorted(firsts_ns.values())[self._quorum - 1] + _GRACE_NS
        starters = {name: oldest[name] for name in firsts_ns if firsts_ns[name] <= limit_ns}
        is_settled = (
            len(firsts_ns) == len(oldest)
            or any(segment.last_ns > limit_ns for segment in starters.values())
            or all(segment.ending for segment in starters.values())
        )
        return starters if is_settled else {}

    def _join(self, name: str, segment: Segment) -> None:
        self._run[name] = segment
        segment.follows_jump_back = False
        self._features[name].interrupt()
        self._ahead.pop(name, None)
        self._samples_until_warm[name] = self._features[name].warm_up_samples

    def _drop_lost(self) -> None:
        for name, segment in list(self._run.items()):
            if segment.ends_before(self._tick_ns):
                del self._run[name]
                self._backlogs[name].drop_oldest()

    def _admit_returning(self) -> int:
        """Gives the time up to which the run's streams are in, and stay the same."""
        limits_ns = []
        for spec in self._needed if len(self._run) < len(self._needed) else ():
            if spec.name in self._run:
                continue
            backlog = self._backlogs[spec.name]
            while backlog.segments[0].ends_before(self._tick_ns):
                backlog.drop_oldest()
            segment = backlog.segments[0]
            if segment.times_ns and segment.times_ns[0] > self._tick_ns:
                limits_ns.append(segment.times_ns[0] - 1)
            elif segment.times_ns and (
                segment.last_ns >= self._tick_ns - self._hop_ns - spec.timeout_ns
            ):
                self._join(spec.name, segment)
        return min(limits_ns + [segment.last_ns for segment in self._run.values()])

    def _due_vectors(self, reached_ns: int) -> list[Features]:
        if self._tick_ns > reached_ns:
            return []
        times_ns, ends = self._pass_ticks(reached_ns)
        vectors = np.full((len(times_ns), self._layout.size), np.nan, np.float32)
        cold_counts = []
        for name, rows in ends.items():
            cold = bisect_left(rows, self._samples_until_warm[name] - 1)
            cold_counts.append(cold)
            values, columns = self._run[name].take(rows[-1] + 1), self._layout.columns[name]
            self._samples_until_warm[name] -= len(values)
            first, used = cold, 0
            if name in self._ahead:
                vectors[:1, columns], first, used = self._ahead.pop(name), 1, rows[0] + 1
            if used < len(values):
                warm_rows = np.array([row - used for row in rows[first:]], np.intp)
                vectors[first:, columns] = self._features[name].push(values[used:], warm_rows)
        cold = sorted(cold_counts)[self._quorum - 1]
        first_index = self._index_in_run
        self._index_in_run += len(times_ns)
        return [
            Features(time_ns, None, Reason.WARMING_UP, first_index + row)
            if row < cold
            else Features(time_ns, vectors[row], Reason.NONE, first_index + row)
            for row, time_ns in enumerate(times_ns)
        ]

    def _pass_ticks(self, reached_ns: int) -> tuple[list[int], dict[str, list[int]]]:
        """The vectors' times, and for each stream the rows at which its windows end."""
        times_ns: list[int] = []
        ends: dict[str, list[int]] = {name: [] for name in self._run}
        while self._tick_ns <= reached_ns:
            self._vector_ns = self._tick_ns
            for segment, rows in zip(self._run.values(), ends.values(), strict=True):
                rows.append(bisect_left(segment.times_ns, self._tick_ns))
                self._vector_ns = max(self._vector_ns, segment.times_ns[rows[-1]])
            times_ns.append(self._vector_ns)
            # Ticks that a slow stream's sample has already passed would only repeat this vector.
            self._tick_ns += ((self._vector_ns - self._tick_ns) // self._hop_ns + 1) * self._hop_ns
        return times_ns, ends

    def _end_run(self, now_ns: int) -> Features | None:
        """The unknown vector, once the next tick is out of reach and the first cause is certain."""
        segments = self._run.values()
        endings = [segment.ending for segment in segments if segment.ending]
        left = sum(not segment.ends_before(self._tick_ns) for segment in segments)
        if left >= self._quorum and self._tick_ns != _NO_TICK_NS:
            return None
        first = min(endings)
        if now_ns < first.time_ns and any(
            segment.ending is None and segment.last_ns <= first.time_ns for segment in segments
        ):
            return None
        all_stopped = all(segment.ends_before(first.time_ns + 1) for segment in segments)
        if all_stopped and first.reported_ns < first.time_ns:
            self._vector_ns = first.reported_ns
        else:
            self._vector_ns = max(self._vector_ns, first.time_ns)
        for name, segment in self._run.items():
            segment.skip_to(first.time_ns)
            if segment.ending is first:
                self._backlogs[name].drop_oldest()
        self._run = {}
        reason = Reason.STALE_INPUT if first.is_stale else Reason.SENSOR_FAULT
        return Features(self._vector_ns, None, reason)
