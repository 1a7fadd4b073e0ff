"""`gait-intent convert`: a recording, sensors' files or a device's bytes, as a CSV or a bag."""

import argparse
import contextlib
import dataclasses
import os
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from gait_intent_ros.console import Progress
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.recordings.sensor_files import open_sensor_files
from gait_intent_ros.recordings.writing import STORAGES, write_recording
from gait_intent_ros.settings.schema import as_key
from gait_intent_ros.signals.recording import Chunk, Recording
from gait_intent_ros.signals.streams import rates_agree
from gait_intent_ros.storage.atomic import refuse_existing
from gait_intent_ros.storage.notices import notice
from gait_intent_ros.storage.rig_file import load_rig
from gait_intent_ros.terminal import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="a recording; or STREAM=FILE for each sensor, as in left_foot=a.txt right_foot=b.txt",
    )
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
    parser.add_argument("--rate", type=_rate_hz, metavar="HZ", help="for files with no time")


def _rate_hz(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 1 <= float(text) <= 100_000:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a rate. Give 1 to 100000, as in 148.15.")


def _opened(arguments: argparse.Namespace) -> Recording:
    rig, words = load_rig(arguments.rig), arguments.inputs
    if len(words) == 1 and not _is_assignment(words[0]):
        if arguments.protocol is None:
            return open_recording(Path(words[0]), rig, arguments.rate)
        from gait_intent_ros.devices.capture import open_capture

        return open_capture(Path(words[0]), arguments.protocol, rig)
    if arguments.protocol is not None:
        raise InputError("--protocol takes one capture, whose streams the rig names.")
    files = []
    for word in words:
        if not _is_assignment(word):
            raise InputError(f"{word} has no stream. Name each file's, as in left_foot={word}.")
        stream, _, name = word.partition("=")
        files.append((as_key(stream), Path(os.path.expanduser(name))))  # noqa: PTH111 (never raises)
    return open_sensor_files(files, rig, arguments.rate)


def _is_assignment(word: str) -> bool:
    """A file's own name may hold an equals sign."""
    return re.match(r"[\w-]+=", word) is not None and not os.path.lexists(word)


def run(arguments: argparse.Namespace) -> int:
    refuse_existing(arguments.out)
    recording = _opened(arguments)
    if arguments.rate and not any(
        rates_agree(s.rate_hz, arguments.rate) for s in recording.streams
    ):
        notice(Path(arguments.inputs[0]), "the input has times of its own, so --rate is not used.")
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
