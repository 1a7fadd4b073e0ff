"""`gait-intent convert`: a recording, or a capture of a device's bytes, as a CSV or a bag."""

import argparse
import dataclasses
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.recordings.writing import STORAGES, write_recording
from gait_intent_ros.signals.recording import Chunk
from gait_intent_ros.storage.atomic import refuse_existing
from gait_intent_ros.storage.rig_file import load_rig
from gait_intent_ros.terminal import Progress, printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="INPUT")
    parser.add_argument(
        "--out",
        required=True,
        type=Path,
        metavar="OUTPUT",
        help="a CSV if it ends in .csv or .csv.gz, else a bag folder",
    )
    parser.add_argument(
        "--protocol", metavar="NAME", help="INPUT is a capture of a device's bytes, such as xsens"
    )
    parser.add_argument(
        "--storage",
        choices=STORAGES,
        default=STORAGES[0],
        help="a bag's format (default: %(default)s)",
    )
    parser.add_argument("--rig", type=Path, help="a column map, or the captured device's streams")


def run(arguments: argparse.Namespace) -> int:
    refuse_existing(arguments.out)
    rig = load_rig(arguments.rig)
    if arguments.protocol is None:
        recording = open_recording(arguments.input, rig)
    else:
        from gait_intent_ros.devices.capture import open_capture

        recording = open_capture(arguments.input, arguments.protocol, rig)
    counts: Counter[str] = Counter()

    def counted_chunks() -> Iterator[Chunk]:
        counts.clear()
        for chunk in recording.chunks():
            counts.update({block.stream: len(block) for block in chunk.blocks})
            progress.show(f"{counts.total():,} samples read")
            yield chunk

    with Progress(recording.name) as progress:
        counted = dataclasses.replace(recording, chunks=counted_chunks)
        write_recording(counted, arguments.out, arguments.storage)
    print(printable(f"{arguments.out}:"))
    for spec in recording.streams:
        print(
            f"  {spec.name}: {counts[spec.name]:,} samples of {len(spec.channels)} channels "
            f"at {spec.rate_hz:g} Hz"
        )
    return 0
