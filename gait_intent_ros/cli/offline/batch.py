"""What `train` and `evaluate` share: many recordings in, and results that must find a place."""

import argparse
import os
import sys
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import joblib

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.storage.atomic import refuse_existing
from gait_intent_ros.terminal import counted, one_line

_TABLE_ENDINGS = (".csv", ".csv.gz")
_BAG_ENDINGS = (".mcap", ".db3")
# Each worker costs memory, and more than this gain little.
_MAX_WORKERS = 4


def add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recordings",
        nargs="+",
        type=Path,
        metavar="RECORDING",
        help="a recording, or a folder to search for CSV files and bags",
    )
    parser.add_argument("--rig", type=Path, help="settings, cell positions or a column map")


def worker_count() -> int:
    # After Ctrl-C or a refusal, joblib would advise on the tasks that were dropped.
    warnings.filterwarnings("ignore", r"\d+ tasks ", module="joblib")
    return min(int(joblib.cpu_count()), _MAX_WORKERS)


def load_trials(paths: Sequence[Path], rig: Rig) -> list[Trial]:
    return [open_recording(path, rig).load() for path in counted(find_recordings(paths), "Reading")]


def find_recordings(paths: Sequence[Path]) -> list[Path]:
    """A recording that is named twice is given once."""
    found: dict[Path, Path] = {}
    for path in paths:
        recordings = list(_search(path, set())) if path.is_dir() else [path]
        if not recordings:
            raise InputError(
                f"{path} holds no CSV file and no bag. Name files of other kinds one by one."
            )
        found |= {recording.resolve(): recording for recording in recordings}
    return list(found.values())


def _search(folder: Path, visited: set[Path]) -> Iterator[Path]:
    visited.add(folder.resolve())
    entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    if any(entry.name.lower().endswith(_BAG_ENDINGS) and entry.is_file() for entry in entries):
        yield folder
        return
    for entry in entries:
        if not entry.is_dir():
            yield from [entry] if entry.name.lower().endswith(_TABLE_ENDINGS) else []
        elif entry.resolve() not in visited:
            yield from _search(entry, visited)


def refuse_unwritable(path: Path) -> None:
    """Finds out before the long work that its result would have nowhere to go."""
    refuse_existing(path)
    folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    try:
        tempfile.TemporaryDirectory(dir=folder).cleanup()
    except OSError as error:
        raise InputError(
            f"{path} cannot be written, because of {folder}: {error.strerror}. "
            "Choose another place."
        ) from None


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        print(f"Warning: {one_line(message)}", file=sys.stderr, flush=True)
