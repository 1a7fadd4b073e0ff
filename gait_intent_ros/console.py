"""Progress lines and tables for a terminal, through rich."""

import sys
import time
from collections.abc import Iterator, Sequence
from typing import ClassVar, TypeVar

from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from gait_intent_ros.terminal import one_line

Item = TypeVar("Item")

_LOG_INTERVAL_S = 5.0


class Progress(Live):
    """A line on stderr, below any that is open. A log gets it every few seconds."""

    _console: ClassVar[Console] = Console(stderr=True)

    def __init__(self, title: str) -> None:
        self._title, self._logged_s = one_line(title), time.monotonic()
        super().__init__(
            Text(self._title), console=self._console, transient=True, redirect_stdout=False
        )

    def show(self, status: str) -> None:
        line = f"{self._title}: {one_line(status)}"
        self.update(Text(line))
        if not self.console.is_interactive and time.monotonic() - self._logged_s > _LOG_INTERVAL_S:
            self._logged_s = time.monotonic()
            print(line, file=sys.stderr, flush=True)


def counted(items: Sequence[Item], title: str) -> Iterator[Item]:
    """Yield the items, showing how many are done."""
    with Progress(title) as progress:
        for done, item in enumerate(items):
            progress.show(f"{done} of {len(items)}")
            yield item


def table_lines(rows: Sequence[Sequence[str]]) -> list[str]:
    """Aligned in any script, and as wide as it takes."""
    table = Table.grid(padding=(0, 2))
    for row in rows:
        table.add_row(*(Text(one_line(cell)) for cell in row))
    lines = Console(width=sys.maxsize).render_lines(table, pad=False)
    return ["".join(part.text for part in line).rstrip() for line in lines]
