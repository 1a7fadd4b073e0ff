"""Tells the user what a reader assumed or left out, and what it read."""

import contextlib
import functools
import logging
import sys
from collections.abc import Iterator
from pathlib import Path

from gait_intent_ros.terminal import one_line, printable

_summaries: list[dict[Path, str]] = []


@functools.lru_cache(maxsize=4096)
def notice(path: Path, message: str) -> None:
    """Said once, although a file is read several times. It goes to stderr unless logging is set."""
    logging.getLogger("gait_intent_ros").warning(printable(f"{path}: {message}"))


def summarise(path: Path, summary: str) -> None:
    """What a file held, once it has been read to its end."""
    for summaries in _summaries:
        summaries[path] = summary


@contextlib.contextmanager
def showing_summaries() -> Iterator[None]:
    """Prints a line for each file that was read. A refusal prints none, and so stands alone."""
    summaries: dict[Path, str] = {}
    _summaries.append(summaries)
    try:
        yield
    finally:
        _summaries.pop()
    for path, summary in summaries.items():
        print(one_line(f"{path}: {summary}"), file=sys.stderr)
