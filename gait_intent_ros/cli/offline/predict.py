"""`gait-intent predict`: the states that recordings give, as tables."""

import argparse
from collections import Counter
from pathlib import Path

from gait_intent_ros.errors import InputError
from gait_intent_ros.estimators.pipeline import Pipeline
from gait_intent_ros.recordings.search import find_recordings
from gait_intent_ros.recordings.tables.state_tables import StateTables
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.recording import Recording
from gait_intent_ros.storage.atomic import atomic_path, refuse_existing
from gait_intent_ros.storage.model_file import load_model
from gait_intent_ros.storage.notices import notice
from gait_intent_ros.storage.rig_file import load_rig
from gait_intent_ros.terminal import Progress, printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recordings",
        nargs="+",
        type=Path,
        metavar="RECORDING",
        help="or a folder to search for them",
    )
    parser.add_argument(
        "--out", required=True, type=Path, metavar="DIR", help="gets a folder for each recording"
    )
    parser.add_argument(
        "--model",
        type=Path,
        help="without one, the mode is unknown, unless the rig asks for kinematic",
    )
    parser.add_argument("--rig", type=Path, help="settings, cell positions or a column map")


def run(arguments: argparse.Namespace) -> int:
    rig = load_rig(arguments.rig)
    model = load_model(arguments.model) if arguments.model else None
    found = find_recordings(arguments.recordings, rig)
    paths, recordings = [it.path for it in found], [it.recording for it in found]
    folders = [arguments.out / name for name in _folder_names(recordings)]

    def pipeline_for(recording: Recording) -> Pipeline:
        return Pipeline(
            recording.streams,
            model,
            rig.phase.method,
            rig.slip.sensitivity,
            mode_method=rig.mode.method,
        )

    # Everything that can be refused is refused before anything is written.
    for path, recording, folder in zip(paths, recordings, folders, strict=True):
        refuse_existing(folder)
        try:
            pipeline_for(recording)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    arguments.out.mkdir(parents=True, exist_ok=True)
    for path, recording, folder in zip(paths, recordings, folders, strict=True):
        pipeline = pipeline_for(recording)
        with (
            atomic_path(folder) as temporary,
            StateTables(temporary) as tables,
            Progress(recording.name) as progress,
        ):
            read_s = 0.0
            for chunk in recording.chunks():
                tables.write(pipeline.push(chunk))
                read_s += (chunk.end_ns - chunk.start_ns) / NS_PER_S
                progress.show(f"{read_s:.0f} s read")
        for (stream, fault), first_ns in pipeline.faults.first_ns.items():
            notice(path, f"at {first_ns / NS_PER_S:.2f} s, {stream} {fault.text}")
        print(printable(f"{folder}: {read_s:.0f} s; {tables.summary()}"))
    return 0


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
