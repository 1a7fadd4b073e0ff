"""Results appear whole or not at all, and never in place of something else."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gait_intent_ros.errors import InputError


def refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path} exists already. Choose another name, or remove it first.")


@contextmanager
def atomic_path(target: Path, overwrite: bool = False) -> Iterator[Path]:
    """A path at which to make a file or a folder, which becomes `target` if the block succeeds.

    It has the target's own name, and nothing is there yet. Missing parent folders are made.
    """
    if not overwrite:
        refuse_existing(target)
    target = Path(os.path.abspath(target))  # noqa: PTH100 (resolve() would follow a link)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=target.parent))
    try:
        made = scratch / "new" / target.name
        made.parent.mkdir()
        yield made
        _sync(made)
        if not overwrite:
            _move_to_free_name(made, target)
        elif made.is_dir() != target.is_dir() and target.exists():
            kind = "a folder" if target.is_dir() else "a file"
            raise InputError(f"{target} is {kind}. Choose another name, or remove it first.")
        else:
            if target.is_dir():
                target.rename(scratch / "old")
            made.replace(target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _sync(made: Path) -> None:
    """Without this, a power loss could leave the new name on an empty file."""
    for path in made.rglob("*") if made.is_dir() else [made]:
        if path.is_file():
            with path.open("rb") as file:
                os.fsync(file.fileno())


def _move_to_free_name(made: Path, target: Path) -> None:
    try:
        # Unlike a rename, a link fails if the name was taken in the meantime.
        os.link(made, target)
    except OSError:
        # Folders, and file systems such as FAT, have no links.
        refuse_existing(target)
        made.rename(target)
