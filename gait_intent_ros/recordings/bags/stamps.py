"""Whether a driver's stamps can be believed, or the times of logging must stand in."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from gait_intent_ros.recordings.bags.messages import stamp_of
from gait_intent_ros.recordings.bags.storage import Message, Topic
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.storage.notices import notice

_WINDOW = 400  # messages
_RATES_HZ = (5, 5000)
# Longer than any burst or stall of a link.
_STILL_NS = NS_PER_S // 2
_STILL_MESSAGES = 20
# A stamp that gains less than this a message stands still.
_LEAST_STEP_NS = 20_000
_PACE_TOLERANCE = 0.1
_APART_NS = 2 * NS_PER_S


class _Judge:
    """Of one topic. Only times of logging that are themselves plausible can tell against stamps."""

    def __init__(self) -> None:
        self.is_broken = False
        self.offset_ns: float | None = None  # of the stamps, if they keep pace with the logging
        self._rows: list[tuple[int, int, int]] = []

    def push(self, seconds: int, nanoseconds: int, logged_ns: int) -> None:
        self._rows.append((seconds, nanoseconds, logged_ns))
        if len(self._rows) == _WINDOW:
            self.judge()
            del self._rows[: _WINDOW // 2]

    def judge(self) -> None:
        seconds, nanoseconds, logged_ns = np.array(self._rows, dtype=np.float64).T
        span_ns = logged_ns[-1] - logged_ns[0]
        if not span_ns * _RATES_HZ[0] <= len(seconds) * NS_PER_S <= span_ns * _RATES_HZ[1]:
            return
        stamps_ns = seconds * NS_PER_S + nanoseconds
        steps_ns = np.diff(stamps_ns)
        moves = np.flatnonzero(np.concatenate([[True], np.abs(steps_ns) >= _LEAST_STEP_NS, [True]]))
        still_ns = logged_ns[moves[1:] - 1] - logged_ns[moves[:-1]]
        self.is_broken |= bool(
            (nanoseconds >= NS_PER_S).any()
            or len(moves) == 2
            or ((still_ns > _STILL_NS) & (np.diff(moves) > _STILL_MESSAGES)).any()
            or np.median(steps_ns) > NS_PER_S / _RATES_HZ[0]
            # The seconds were never set, and the nanoseconds go round.
            or (np.ptp(seconds) == 0 and steps_ns.min() < -NS_PER_S / 2)
        )
        pace = (stamps_ns[-1] - stamps_ns[0]) / span_ns
        if self.offset_ns is None and abs(pace - 1) < _PACE_TOLERANCE:
            self.offset_ns = float(np.median(stamps_ns - logged_ns))


def badly_stamped(path: Path, messages: Iterable[Message]) -> set[Topic]:
    """Those with broken stamps. And all, if their stamps would put them on different clocks."""
    judges: dict[Topic, _Judge] = {}
    for message in messages:
        if stamp := stamp_of(message):
            if message.topic not in judges:
                judges[message.topic] = _Judge()
            judges[message.topic].push(*stamp, message.logged_ns)
    for judge in judges.values():
        judge.judge()
    problems = {topic: "are broken" for topic, judge in judges.items() if judge.is_broken}
    offsets_ns = [0.0 if judge.is_broken else judge.offset_ns for judge in judges.values()]
    known_ns = [offset_ns for offset_ns in offsets_ns if offset_ns is not None]
    if known_ns and np.ptp(known_ns) > _APART_NS:
        problems = dict.fromkeys(judges, "share no clock with the other IMUs'") | problems
    for topic, problem in sorted(problems.items()):
        notice(path, f"the stamps on {topic.name} {problem}, so the time of logging is used.")
    return set(problems)
