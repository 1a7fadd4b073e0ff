"""Finds the files of a bag. Its metadata.yaml is never needed, since a crash leaves none."""

import re
from pathlib import Path

from gait_intent_ros.errors import InputError
from gait_intent_ros.storage.text import require_file

MCAP_MAGIC = b"\x89MCAP0\r\n"
SQLITE_MAGIC = b"SQLite format 3\0"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
METADATA_FILE = "metadata.yaml"

_ENDINGS = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")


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
    names = {
        entry.name.removesuffix(".zstd")
        for entry in path.iterdir()
        if entry.name.lower().endswith(_ENDINGS) and not entry.name.startswith("._")
    }
    if not names:
        raise InputError(f"{path} is a folder, but holds no .mcap or .db3 file. Name a recording.")
    if len({re.sub(r"_\d+(?=\.\w+$)", "", name) for name in names}) > 1:
        raise InputError(f"{path} holds several bags, not the parts of one. Name each file.")
    files = [path / name for name in sorted(names, key=lambda name: (len(name), name))]
    for file in files:
        if not file.exists():
            raise InputError(f"{file}.zstd is packed. Unpack it with `zstd -d` first.")
    return files
