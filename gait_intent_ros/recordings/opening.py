"""Opens any recording, by its content."""

from pathlib import Path

from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.bags.files import storage_files
from gait_intent_ros.recordings.joining import joined
from gait_intent_ros.recordings.labels_file import SUFFIX, with_labels_file
from gait_intent_ros.recordings.plausibility import UNITS_FIX
from gait_intent_ros.recordings.tables.choice import choose
from gait_intent_ros.recordings.tables.reader import table_parts
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.recording import Recording


def open_recording(path: Path, rig: Rig, rate_hz: float | None = None) -> Recording:
    """A bag's folder or one of its files, or a table in any format. `rate_hz` if it has no time."""
    if path.name.lower().endswith(SUFFIX):
        raise InputError(f"{path} is a labels file. Name its recording, which finds it by itself.")
    if files := storage_files(path):
        # Importing rosbags takes longer than opening a table.
        from gait_intent_ros.recordings.bags.reader import open_bag

        return with_labels_file(open_bag(path, files, rig), path)
    table, layout = choose(path, rig.table, rate_hz=rate_hz)
    return with_labels_file(joined(path, rig, table_parts(table, layout), UNITS_FIX), path)
