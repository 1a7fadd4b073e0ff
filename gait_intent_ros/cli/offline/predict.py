"""`gait-intent predict`: the states that recordings give, as tables."""

import argparse
import csv
import gc
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

from gait_intent_ros.cli.options import add_recording_arguments
from gait_intent_ros.console import Progress
from gait_intent_ros.pipeline.model_file import load_model
from gait_intent_ros.pipeline.prediction import HEADERS, Prediction
from gait_intent_ros.recordings.search import find_recordings
from gait_intent_ros.signals.recording import Recording
from gait_intent_ros.storage.atomic import atomic_path, refuse_existing
from gait_intent_ros.storage.rig_file import load_rig
from gait_intent_ros.terminal import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recording_arguments(parser)
    parser.add_argument(
        "--out", required=True, type=Path, metavar="DIR", help="gets a folder for each recording"
    )
    parser.add_argument(
        "--model",
        type=Path,
        help="without one, IMUs or joints give the mode",
    )


def run(arguments: argparse.Namespace) -> int:
    rig = load_rig(arguments.rig)
    model = load_model(arguments.model) if arguments.model else None
    found = find_recordings(arguments.recordings, rig)
    folders = [arguments.out / name for name in _folder_names([it.recording for it in found])]
    # Everything that can be refused is refused before anything is written.
    for each, folder in zip(found, folders, strict=True):
        refuse_existing(folder)
        Prediction(each.path, each.recording, model, rig)

    # What start-up made would otherwise be scanned for garbage again and again.
    gc.freeze()
    for each, folder in zip(found, folders, strict=True):
        prediction = Prediction(each.path, each.recording, model, rig)
        with atomic_path(folder) as temporary, Progress(each.recording.name) as progress:
            _write(prediction, temporary, progress)
        print(printable(f"{folder}: {prediction.read_s:.0f} s; {prediction.summary()}"))
    return 0


def _write(prediction: Prediction, folder: Path, progress: Progress) -> None:
    folder.mkdir()
    with ExitStack() as files:
        writers = {}
        for name, header in HEADERS.items():
            file = (folder / f"{name}.csv").open("w", encoding="utf-8", newline="")
            writers[name] = csv.writer(files.enter_context(file), lineterminator="\n")
            writers[name].writerow(header)
        for name, rows in prediction.rows():
            writers[name].writerows(rows)
            progress.show(f"{prediction.read_s:.0f} s read")


def _folder_names(recordings: list[Recording]) -> list[str]:
    """Recordings that share a name get their person's name too, then a number."""
    counts = Counter(recording.name for recording in recordings)
    names: list[str] = []
    for recording in recordings:
        name = recording.name
        if counts[name] > 1:
            stem = name = f"{recording.person}_{recording.name}"
            number = 1
            while name in names or name in counts:
                number += 1
                name = f"{stem}_{number}"
        names.append(name)
    return names
