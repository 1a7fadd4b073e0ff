"""A first pass through a bag: which sensors its topics carry, and which stamps can be believed."""

import itertools
from collections import Counter
from collections.abc import Collection, Iterable
from pathlib import Path

import numpy as np

from gait_intent_ros import limits
from gait_intent_ros.recordings.bags.imus import half_of, imu_values
from gait_intent_ros.recordings.bags.messages import content_of, has_header, header_of
from gait_intent_ros.recordings.bags.storage import Feed, Message, Topic
from gait_intent_ros.recordings.bags.types import IMU
from gait_intent_ros.recordings.timing.chunking import JITTER_NS
from gait_intent_ros.recordings.timing.stamps import CONTEXT, STRAYS_NOTICE, mended, paces_agree
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.storage.notices import notice

_WINDOW = 4 * CONTEXT  # messages
# So many of a topic's first messages show whether it carries several sensors, or halves.
_FIRST_MESSAGES = 2000
_RATES_HZ = (5, 5000)
# Longer than any burst or stall of a link.
_STILL_NS = NS_PER_S // 2
_STILL_MESSAGES = 20
# A stamp that gains less than this a message stands still.
_LEAST_STEP_NS = 20_000
_APART_NS = 2 * NS_PER_S
_SPAN_FOR_A_PACE_NS = NS_PER_S


class _Clock:
    """Of one feed. Only times of logging that are themselves plausible can tell against stamps."""

    def __init__(self) -> None:
        self.is_broken = False
        self.offset_ns: float | None = None  # of the stamps, if they keep pace with the logging
        self.pace: float | None = None  # of the stamps, if they do not
        self.starts_on_time = False
        # By a message's stamp and its time of logging.
        self.corrections_ns: dict[tuple[int, int], int] = {}
        self._rows: list[tuple[int, int, int]] = []
        self._is_first = True

    def push(self, seconds: int, nanoseconds: int, logged_ns: int) -> None:
        self._rows.append((seconds, nanoseconds, logged_ns))
        if len(self._rows) == _WINDOW:
            self.judge(is_last=False)
            del self._rows[: _WINDOW // 2]

    def judge(self, is_last: bool) -> None:
        if not self._rows:
            # Its messages have no stamps, so it goes by the logging.
            self.offset_ns = 0.0
            return
        seconds, nanoseconds, logged_ns = np.array(self._rows, dtype=object).T
        keys = list(zip(seconds * NS_PER_S + nanoseconds, logged_ns, strict=True))
        read_ns = np.array([self.corrections_ns.get(key, key[0]) for key in keys], np.int64)
        stamps_ns = mended(read_ns, JITTER_NS, (self._is_first, is_last))
        for at in np.flatnonzero(stamps_ns != read_ns):
            self.corrections_ns[keys[at]] = int(stamps_ns[at])
        logged_ns = logged_ns.astype(np.float64)
        self.starts_on_time |= self._is_first and abs(stamps_ns[0] - logged_ns[0]) < _APART_NS
        self._is_first = False
        span_ns = logged_ns[-1] - logged_ns[0]
        if not span_ns * _RATES_HZ[0] <= len(seconds) * NS_PER_S <= span_ns * _RATES_HZ[1]:
            return
        steps_ns, elapsed_ns = np.diff(stamps_ns), float(stamps_ns[-1] - stamps_ns[0])
        moves = np.flatnonzero(np.concatenate([[True], np.abs(steps_ns) >= _LEAST_STEP_NS, [True]]))
        still_ns = logged_ns[moves[1:] - 1] - logged_ns[moves[:-1]]
        is_step = np.abs(steps_ns) < _STILL_NS
        pace = steps_ns[is_step].sum() / max(np.diff(logged_ns)[is_step].sum(), 1)
        # The last stamps have no neighbours yet. The next window judges them.
        judged = slice(None if is_last else -CONTEXT)
        self.is_broken |= bool(
            (nanoseconds >= NS_PER_S).any()
            or len(moves) == 2
            or ((still_ns > _STILL_NS) & (np.diff(moves) > _STILL_MESSAGES)).any()
            or np.median(steps_ns) > NS_PER_S / _RATES_HZ[0]
            # A jump that the logging does not show, as when a board is given the date.
            or steps_ns[judged].min() < -_STILL_NS
            or (steps_ns - max(pace, 1) * np.diff(logged_ns))[judged].max() > NS_PER_S
        )
        if not paces_agree(elapsed_ns, span_ns):
            is_sure = span_ns > _SPAN_FOR_A_PACE_NS and not paces_agree(pace, 1)
            self.pace = self.pace or (float(pace) if is_sure else None)
        elif self.offset_ns is None:
            self.offset_ns = float(np.median(stamps_ns - logged_ns))


class Survey:
    """`feeds` holds those that have messages. The `drawn` ones are given, each with a clock."""

    def __init__(self, path: Path, messages: Iterable[Message], drawn: Collection[Feed]) -> None:
        self._path = path
        self._drawn = {feed.topic: _Clock() for feed in drawn}
        self._clocks: dict[Feed, _Clock] = {}
        self._splits: dict[Topic, tuple[bool, bool | str]] = {}
        self._undated: Collection[Feed] = ()
        firsts: dict[Topic, list[Message]] = {}
        for message in messages:
            if clock := self._drawn.get(message.topic):
                if has_header(message.topic) and (header := header_of(message)):
                    clock.push(header[0], header[1], message.logged_ns)
            elif message.topic.type_name != IMU or message.topic in self._splits:
                self._note(message)
            else:
                (own := firsts.setdefault(message.topic, [])).append(message)
                if len(own) == _FIRST_MESSAGES:
                    self._split(firsts.pop(message.topic))
        for own in firsts.values():
            self._split(own)
        for clock in (*self._clocks.values(), *self._drawn.values()):
            clock.judge(is_last=True)
        self._clocks |= {feed: self._drawn[feed.topic] for feed in drawn}
        self.feeds = list(self._clocks)

    def feed_of(self, message: Message) -> Feed | None:
        by_frame, half = self._splits.get(message.topic, (False, False))
        frame_id = None
        if by_frame:
            if (header := header_of(message)) is None:
                return None
            frame_id = header[2]
        if half is True and not (half := self._half(message) or ""):
            return None
        return Feed(message.topic, frame_id, half or None)

    def choose_clocks(self, feeds: Collection[Feed]) -> None:
        """The logging stands in for broken stamps, and for all drivers' if they share no clock."""
        clocks = {feed: self._clocks[feed] for feed in feeds if feed.is_foreign}
        problems = {feed: "are broken" for feed, clock in clocks.items() if clock.is_broken}
        for feed, clock in clocks.items():
            if clock.pace and feed not in problems:
                pace = f"run at {clock.pace:.3g} times the pace of the logging"
                if clock.starts_on_time:
                    problems[feed] = pace
                else:
                    notice(
                        self._path,
                        f"the stamps on {feed.title} {pace}. They are kept, as is right for a "
                        "simulation or a replay. If this was neither, the sensor's clock is wrong.",
                    )
        offsets_ns = [0.0 if feed in problems else own.offset_ns for feed, own in clocks.items()]
        known_ns = [offset_ns for offset_ns in offsets_ns if offset_ns is not None]
        if known_ns and np.ptp(known_ns) > _APART_NS:
            problems = dict.fromkeys(clocks, "share no clock with the other sensors'") | problems
        for feed in feeds:
            if (problem := problems.get(feed)) and has_header(feed.topic):
                notice(
                    self._path,
                    f"the stamps on {feed.title} {problem}, so the time of logging is used.",
                )
            elif corrections_ns := self._clocks[feed].corrections_ns:
                first_s = min(corrections_ns.values()) / NS_PER_S
                notice(self._path, f"on {feed.title}, {STRAYS_NOTICE.format(first_s)}")
        self._undated = problems.keys()

    def time_ns(self, feed: Feed, stamp_ns: int, logged_ns: int) -> int:
        stamp_ns = self._clocks[feed].corrections_ns.get((stamp_ns, logged_ns), stamp_ns)
        # Some drivers leave every stamp at zero. A simulation starts there.
        is_unset = feed.is_foreign and not stamp_ns and logged_ns >= NS_PER_S
        return logged_ns if is_unset or feed in self._undated else stamp_ns

    def _split(self, firsts: list[Message]) -> None:
        """Frames part a topic only where they take turns, so not for a rename or a counter."""
        halves = list(map(self._half, firsts))
        counts = Counter(halves)
        half: bool | str = False
        if 2 * counts[None] < len(halves):
            half = bool(counts["acc"] and counts["gyro"]) or ("acc" if counts["acc"] else "gyro")
        lead = next(own for own, _ in counts.most_common())
        headers = (header_of(m) for m, own in zip(firsts, halves, strict=True) if own == lead)
        frames = [header[2] for header in headers if header]
        turns = sum(one != other for one, other in itertools.pairwise(frames))
        by_frame = len(set(frames)) <= min(limits.STREAMS, turns / 2)
        self._splits[firsts[0].topic] = (by_frame, half)
        for message in firsts:
            self._note(message)

    def _half(self, message: Message) -> str | None:
        content = content_of(self._path, message)
        return None if content is None else half_of(message.topic, imu_values(content))

    def _note(self, message: Message) -> None:
        if (header := header_of(message)) and (feed := self.feed_of(message)):
            if feed not in self._clocks:
                self._clocks[feed] = _Clock()
            self._clocks[feed].push(header[0], header[1], message.logged_ns)
