"""Finds the files of a bag. Its metadata.yaml is never needed, since a crash leaves none."""

import re
from collections.abc import Collection
from pathlib import Path

from gait_intent_ros.errors import InputError
from gait_intent_ros.storage.text import require_file

MCAP_MAGIC = b"\x89MCAP0\r\n"
SQLITE_MAGIC = b"SQLite format 3\0"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
METADATA_FILE = "metadata.yaml"

_ENDINGS = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
# As the newest rosbag2 names them, and as all others do.
_PART_NAMES = (
    re.compile(r"(?P<part>\d+)_(?P<bag>.*)_\d{4}_\d\d_\d\d-\d\d_\d\d_\d\d"),
    re.compile(r"(?P<bag>.*)_(?P<part>\d+)"),
)


def first_bytes(path: Path) -> bytes:
    require_file(path)
    with path.open("rb") as file:
        return file.read(len(SQLITE_MAGIC))


def storage_files(path: Path) -> list[Path]:
    """In the order of writing. Empty for a file that is no bag."""
    if not path.is_dir():
        start = first_bytes(path)
        if start.startswith(b"#ROSBAG V"):
            raise InputError(f"{path} is a ROS 1 bag. Convert it with `rosbags-convert` first.")
        if start.startswith(ZSTD_MAGIC):
            raise InputError(f"{path} is packed. Unpack it with `zstd -d` first.")
        return [path] if start.startswith((MCAP_MAGIC, SQLITE_MAGIC)) else []
    names = part_names(path)
    if not names:
        raise InputError(f"{path} is a folder, but holds no .mcap or .db3 file. Name a recording.")
    if not are_parts_of_one(names):
        raise InputError(f"{path} holds several bags, not the parts of one. Name each file.")
    files = [path / name for name in sorted(names, key=_bag_and_part)]
    for file in files:
        if not file.exists():
            raise InputError(f"{file}.zstd is packed. Unpack it with `zstd -d` first.")
    return files


def part_names(folder: Path) -> set[str]:
    return {
        entry.name.removesuffix(".zstd")
        for entry in folder.iterdir()
        if entry.name.lower().endswith(_ENDINGS) and not entry.name.startswith("._")
    }


def is_bag_folder(folder: Path) -> bool:
    """As opposed to a person's folder, which may hold a bag's file among its recordings."""
    names = part_names(folder)
    # A first part is named after its folder, or else has the number 0.
    has_first = any(
        Path(name).stem == folder.name
        or (_bag_and_part(name)[0] != Path(name).stem and not _bag_and_part(name)[1])
        for name in names
    )
    return bool(names) and (
        (folder / METADATA_FILE).exists() or (has_first and are_parts_of_one(names))
    )


def are_parts_of_one(names: Collection[str]) -> bool:
    bags, parts = zip(*map(_bag_and_part, names), strict=True)
    return len(set(bags)) == 1 and len(set(parts)) == len(parts)


def _bag_and_part(name: str) -> tuple[str, int]:
    stem = Path(name).stem
    found = next(filter(None, (pattern.fullmatch(stem) for pattern in _PART_NAMES)), None)
    return (found["bag"], int(found["part"])) if found else (stem, 0)
