"""The files that `predict` writes: phase.csv, mode.csv, alarm.csv and strides.csv."""

import csv
from contextlib import ExitStack
from pathlib import Path

from gait_intent_ros.estimators.pipeline import States
from gait_intent_ros.recordings.tables.state_rows import HEADERS, StateRows


class StateTables:
    """A context manager that makes the folder and streams rows into it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._rows = StateRows()

    def __enter__(self) -> "StateTables":
        self._folder.mkdir()
        with ExitStack() as files:
            self._writers = {}
            for name, header in HEADERS.items():
                path = self._folder / f"{name}.csv"
                file = files.enter_context(path.open("w", encoding="utf-8", newline=""))
                self._writers[name] = csv.writer(file, lineterminator="\n")
                self._writers[name].writerow(header)
            self._files = files.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._files.close()

    def write(self, states: States) -> None:
        for name, rows in self._rows.push(states).items():
            self._writers[name].writerows(rows)

    def summary(self) -> str:
        return self._rows.summary()
