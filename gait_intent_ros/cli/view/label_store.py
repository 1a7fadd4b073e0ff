"""A recording's labels as they are edited. Every edit goes to the labels file at once."""

import fcntl
import math
import os
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.labels_file import (
    Entry,
    as_entries,
    as_labels,
    read_entries,
    write_entries,
)
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.labels import Labels
from gait_intent_ros.signals.recording import Trial


class _Edit(NamedTuple):
    removed: frozenset[Entry]
    added: frozenset[Entry]


class LabelStore:
    """Edits are differences, laid over the file as it is now, so that others' edits survive.

    One that cannot be written is kept, and tried again by `sync`. `problem` then says why.
    """

    def __init__(self, path: Path, trial: Trial) -> None:
        self.path, self.problem = path, ""
        self._duration_ns = trial.end_ns - trial.start_ns
        self.entries = self._own = frozenset(as_entries(trial.labels, trial.start_ns, trial.end_ns))
        self.unsaved: list[_Edit] = []
        self._done: list[_Edit] = []
        self._seen: object = None
        self._lock = threading.RLock()

    def change(self, old: Entry | None, new: Entry | None) -> None:
        """An interval takes the place of what it covers, and a moved edge moves its neighbour's."""
        self.sync()
        if old and old not in self.entries:
            raise InputError("That label was changed elsewhere. Choose it again.")
        after = set(self.entries - {old})
        if new and new.name != "event":
            for other in [it for it in after if it.name == new.name]:
                after.remove(other)
                after.update(_beside(other, old, new))
        after.update([new] if new else [])
        if after != self.entries:
            self._done.append(_Edit(self.entries - after, frozenset(after - self.entries)))
            self.unsaved.append(self._done[-1])
            self.sync()

    def undo(self) -> None:
        self.sync()
        if not self._done:
            raise InputError("There is nothing to undo.")
        removed, added = self._done.pop()
        if not added <= self.entries:
            raise InputError("That label has since been changed elsewhere, and stays.")
        self.unsaved.append(_Edit(added, removed))
        self.sync()

    def sync(self) -> None:
        with self._lock:
            try:
                with _locked(self.path.parent):
                    self._merge()
                self.problem = ""
            except (OSError, InputError) as error:
                self.entries = self._edited(self.entries)
                cause = error.strerror if isinstance(error, OSError) else error
                self.problem = f"NOT SAVED to {self.path.name}: {cause}"

    def _merge(self) -> None:
        seen = self.path.stat().st_mtime_ns if self.path.exists() else None
        if seen == self._seen and not self.unsaved:
            return
        held = [] if seen is None else read_entries(self.path)
        names = {entry.name for entry in held}
        end_ns = max([self._duration_ns, *(round(it.start_s * NS_PER_S) + 1 for it in held)])
        closed = as_entries(Labels(as_labels(held, 0)), 0, end_ns)
        self.entries = self._edited({*closed, *(it for it in self._own if it.name not in names)})
        if self.unsaved:
            # A file that was typed may have remarks, which are not written back.
            if held and not (backup := Path(f"{self.path}~")).exists():
                shutil.copy(self.path, backup)
            names |= {it.name for edit in self.unsaved for it in edit.added | edit.removed}
            kept = [it for it in self.entries if it.name in names]
            emptied = [Entry(0, None, name, "") for name in names - {it.name for it in kept}]
            write_entries(self.path, kept + emptied)
            self.unsaved.clear()
        self._seen = seen

    def _edited(self, entries: set[Entry] | frozenset[Entry]) -> frozenset[Entry]:
        for removed, added in self.unsaved:
            entries = (entries - removed) | added
        return frozenset(entries)


def _beside(other: Entry, old: Entry | None, new: Entry) -> Iterator[Entry]:
    """What is left of another interval of the same name."""
    start_s, end_s, new_end_s = other.start_s, other.end_s or math.inf, new.end_s or math.inf
    if old and old.name == new.name:
        end_s = new.start_s if (end_s, new.end_s) == (old.start_s, old.end_s) else end_s
        start_s = new_end_s if (start_s, new.start_s) == (old.end_s, old.start_s) else start_s
    for from_s, to_s in ((start_s, min(end_s, new.start_s)), (max(start_s, new_end_s), end_s)):
        if from_s < to_s:
            yield other._replace(start_s=from_s, end_s=to_s)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Against a second `view`. The file itself is replaced at each write, and so holds no lock."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)
