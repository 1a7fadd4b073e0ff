"""Finds the recordings in folders, by their content, and makes sure of whose they are."""

import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from gait_intent_ros.errors import InputError, NotARecordingError
from gait_intent_ros.recordings.bags.files import is_bag_folder
from gait_intent_ros.recordings.labels_file import SUFFIX, labels_path
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.recording import Recording
from gait_intent_ros.storage.notices import notice

# A folder of such a name holds an occasion, and not a person.
_OCCASION = re.compile(
    r"(mon|tues|wednes|thurs|fri|satur|sun)day|morning|afternoon|pre|post|baseline|before|after"
    r"|(day|week|session|ses|visit|trial|run|take|block)[\W_]*\w?\d*|\d{4}[\W_]?\d\d[\W_]?\d\d.*",
    re.IGNORECASE,
)
_PEOPLE_FIX = (
    "The folder that holds a recording names its person, and two folders of one person would "
    "flatter every score. Put each person's recordings directly in one folder, and name those "
    "folders or the one that holds them."
)


class Found(NamedTuple):
    """`root` is the path that was given."""

    path: Path
    root: Path
    recording: Recording


def find_recordings(paths: Sequence[Path], rig: Rig) -> list[Found]:
    """A recording that is named twice is given once."""
    found: dict[Path, Found] = {}
    # A shell's *.csv names the labels files too.
    for root in [path for path in paths if not path.name.lower().endswith(SUFFIX)] or paths:
        if not root.is_dir() or is_bag_folder(root):
            own = [Found(root, root, open_recording(root, rig))]
        elif not (own := _in_folder(root, rig)):
            raise InputError(
                f"{root} holds no recording. If a file there is one, name it, to be told what "
                "it lacks."
            )
        found |= {each.path.resolve(): each for each in own}
    return list(found.values())


def require_plain_people(found: Sequence[Found]) -> None:
    """Refuses folders that could be one person's, or that could hold several people."""
    homes = {each.path.parent: each for each in found if each.path != each.root}
    for one, other in itertools.permutations(homes, 2):
        root = homes[one].root
        if root == homes[other].root and (
            one in other.parents or (one.parent == other.parent and one.parent != root)
        ):
            raise InputError(
                f"It is not clear whether {one} and {other} are two people. {_PEOPLE_FIX}"
            )
    people = {each.recording.person: each.path for each in found}
    for person, path in people.items() if len(people) > 1 else ():
        if _OCCASION.fullmatch(person):
            raise InputError(
                f"{path} lies in '{person}', which seems to be no person. {_PEOPLE_FIX}"
            )


def _in_folder(root: Path, rig: Rig) -> list[Found]:
    found, others = [], []
    paths = list(_entries(root, set()))
    expected = set(map(labels_path, paths))
    for path in paths:
        if path.name.lower().endswith(SUFFIX):
            if path.absolute() not in expected:
                notice(path, "no recording has this name, so these labels are not used.")
            continue
        try:
            found.append(Found(path, root, open_recording(path, rig)))
        except NotARecordingError:
            others.append(str(path.relative_to(root)))
    if found and others:
        notice(root, f"these show no sensor, and are left out: {', '.join(others)}.")
    return found


def _entries(folder: Path, visited: set[Path]) -> Iterator[Path]:
    visited.add(folder.resolve())
    for entry in sorted(entry for entry in folder.iterdir() if not entry.name.startswith(".")):
        if entry.is_file() or (entry.is_dir() and is_bag_folder(entry)):
            yield entry
        elif entry.is_dir() and entry.resolve() not in visited:
            yield from _entries(entry, visited)
