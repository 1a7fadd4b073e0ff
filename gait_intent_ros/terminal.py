"""Text for a terminal: safe names and progress lines."""

import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from typing import ClassVar, TypeVar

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
    """A line on stderr: redrawn in place on a terminal, repeated every few seconds in a log.

    One that is opened inside another continues its line.
    """

    _open: ClassVar[list["Progress"]] = []
    _shown_s: ClassVar[float] = 0.0

    def __init__(self, title: str) -> None:
        self._title = self._text = one_line(title)
        self._in_place = sys.stderr.isatty()

    def __enter__(self) -> "Progress":
        if not self._open:
            Progress._shown_s = time.monotonic()
        self._open.append(self)
        if self._in_place:
            self._draw()
        return self

    def __exit__(self, *_: object) -> None:
        self._open.remove(self)
        if self._in_place:
            self._draw()

    def show(self, status: str) -> None:
        self._text = f"{self._title}: {one_line(status)}"
        now_s = time.monotonic()
        if now_s - self._shown_s >= (_REDRAW_INTERVAL_S if self._in_place else _LOG_INTERVAL_S):
            Progress._shown_s = now_s
            self._draw()

    def _draw(self) -> None:
        line = ", ".join(progress._text for progress in self._open)
        # A line that wrapped could not be redrawn.
        shown = f"\r\x1b[K{line[: shutil.get_terminal_size().columns - 1]}"
        print(shown if self._in_place else f"{line}\n", end="", file=sys.stderr, flush=True)


def counted(items: Sequence[Item], title: str) -> Iterator[Item]:
    """Yield the items, showing how many are done."""
    with Progress(title) as progress:
        for done, item in enumerate(items):
            progress.show(f"{done} of {len(items)}")
            yield item
