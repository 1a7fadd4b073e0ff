"""Text for a terminal: safe names and progress lines."""

import sys
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")

_REDRAW_INTERVAL_S = 0.1
_LOG_INTERVAL_S = 5.0


def printable(text: str) -> str:
    """Escape control characters, so that a name from a user's file cannot drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def one_line(text: str) -> str:
    """For tables, where a line break in a name could forge a row."""
    return printable(text).replace("\n", r"\n")


class Progress:
    """A line on stderr: redrawn in place on a terminal, repeated every few seconds in a log."""

    def __init__(self, title: str) -> None:
        self._title = printable(title)
        self._in_place = sys.stderr.isatty()
        self._shown_s = time.monotonic()

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._in_place:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def show(self, status: str) -> None:
        now_s = time.monotonic()
        if now_s - self._shown_s < (_REDRAW_INTERVAL_S if self._in_place else _LOG_INTERVAL_S):
            return
        self._shown_s = now_s
        line = f"{self._title}: {printable(status)}"
        print(f"\r\x1b[K{line}" if self._in_place else f"{line}\n", end="", file=sys.stderr)
        sys.stderr.flush()


def counted(items: Sequence[Item], title: str) -> Iterator[Item]:
    """Yield the items, showing how many are done."""
    with Progress(title) as progress:
        for done, item in enumerate(items):
            progress.show(f"{done} of {len(items)}")
            yield item
