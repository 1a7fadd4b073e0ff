"""Writes a recording in the format that its new name asks for."""

from pathlib import Path

from gait_intent_ros.recordings.tables.csv_writer import write_csv
from gait_intent_ros.signals.recording import Recording, Trial
from gait_intent_ros.storage.atomic import atomic_path

STORAGES = ("mcap", "sqlite3")


def write_recording(recording: Recording | Trial, path: Path, storage: str = STORAGES[0]) -> None:
    """CSV for `.csv` and `.csv.gz`, else a bag folder. It appears whole, and replaces nothing."""
    with atomic_path(path) as unfinished:
        if path.name.lower().endswith((".csv", ".csv.gz")):
            write_csv(recording, unfinished)
        else:
            from gait_intent_ros.recordings.bags.writer import write_bag

            write_bag(recording, unfinished, storage)
