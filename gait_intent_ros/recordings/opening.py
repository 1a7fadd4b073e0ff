"""Opens any recording, by its content."""

from pathlib import Path

from gait_intent_ros.recordings.bags.files import storage_files
from gait_intent_ros.recordings.tables.reader import open_table
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.recording import Recording


def open_recording(path: Path, rig: Rig) -> Recording:
    """A bag's folder or one of its files, a CSV, or a vendor's export. Only its start is read."""
    if files := storage_files(path):
        # Importing rosbags takes longer than opening a table.
        from gait_intent_ros.recordings.bags.reader import open_bag

        return open_bag(path, files, rig)
    return open_table(path, rig)
