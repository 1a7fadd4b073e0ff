"""Shows a few changing lines: in place on a terminal, and frame after frame elsewhere."""

import math
import os
import sys
import threading
import time
from collections.abc import Sequence

from gait_intent_ros.terminal import printable

REDRAW_INTERVAL_S = 0.1

_LOG_INTERVAL_S = 2.0
_LAST_WRITE_S = 1.0
_USUAL_SIZE = os.terminal_size((80, 24))
_ERASE_LINE_END, _ERASE_BELOW = "\x1b[K", "\x1b[J"
_WRAP_OFF, _WRAP_ON = "\x1b[?7l", "\x1b[?7h"


class Screen:
    """A context manager on stdout, which leaves the last frame standing.

    A thread does the writing and skips to the newest frame, so that a slow link or a paused
    terminal never holds up the caller. No mode of the terminal outlasts a frame, so even a kill
    leaves nothing to restore. `gone` turns true when nobody can read the output any more.
    """

    def __init__(self) -> None:
        self.gone = False
        self._in_place = sys.stdout.isatty() and os.environ.get("TERM", "dumb") != "dumb"
        self._lines: list[str] = []
        self._headline: object = None
        self._due_s = -math.inf
        self._pending: str | None = None
        self._closing = False
        self._changed = threading.Condition()
        self._writer = threading.Thread(target=self._write_frames, daemon=True)

    def __enter__(self) -> "Screen":
        sys.stdout.flush()
        self._writer.start()
        return self

    def __exit__(self, *_: object) -> None:
        last = _ERASE_BELOW + "".join(f"\n{line}" for line in self._lines) + "\n"
        with self._changed:
            if self._in_place and self._lines:
                self._pending = last
            self._closing = True
            self._changed.notify()
        self._writer.join(_LAST_WRITE_S)

    @property
    def width(self) -> int:
        """One less than the terminal's, since writing in the last column may wrap."""
        return _size().columns - 1

    def show(self, lines: Sequence[str], headline: object = None) -> None:
        """A log gets a frame when `headline` changes, and otherwise every two seconds."""
        self._lines = [printable(line).replace("\n", " ") for line in lines]
        if self._in_place:
            frame = self._redrawing()
        elif headline != self._headline or time.monotonic() >= self._due_s:
            self._headline, self._due_s = headline, time.monotonic() + _LOG_INTERVAL_S
            frame = "\n".join(self._lines) + "\n\n"
        else:
            return
        with self._changed:
            self._pending = frame
            self._changed.notify()

    def _redrawing(self) -> str:
        """The cursor rests on a blank line above the frame, so a node's log line lands there and
        is kept, and the next frame starts below it."""
        lines = self._lines[: max(1, _size().lines - 1)] or [""]
        body = "".join(f"{_ERASE_LINE_END}\n{line}" for line in lines)
        return f"\r{_WRAP_OFF}{body}{_ERASE_BELOW}{_WRAP_ON}\x1b[{len(lines)}A\r"

    def _write_frames(self) -> None:
        while not self.gone:
            with self._changed:
                self._changed.wait_for(lambda: self._pending or self._closing)
                frame, self._pending = self._pending, None
            if frame is None:
                return
            data = frame.encode(sys.stdout.encoding, errors="replace")
            try:
                while data:
                    data = data[os.write(sys.stdout.fileno(), data) :]
            except OSError:
                self.gone = True


def _size() -> os.terminal_size:
    try:
        size = os.get_terminal_size(sys.stdout.fileno())
    except OSError:
        return _USUAL_SIZE
    # A serial console, or a terminal that nobody has sized, reports zeros.
    return size if size.columns and size.lines else _USUAL_SIZE
