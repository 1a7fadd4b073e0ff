"""A model on disk: one zip of `model.json` and raw arrays. Nothing in it is ever executed."""

import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from gait_intent_ros.errors import InputError
from gait_intent_ros.limits import MODEL_UNPACKED_BYTES
from gait_intent_ros.pipeline.model import Model
from gait_intent_ros.pipeline.model_migration import MODEL_FORMAT_VERSION, migrated
from gait_intent_ros.settings.schema import structure, unstructure
from gait_intent_ros.storage.atomic import atomic_path

_FORMAT = "gait_intent_ros model"
_INDEX = "model.json"
_ARRAY_KEY = "$array"
# Parsed JSON takes many times its own size, so the index has a tighter limit than the arrays.
_INDEX_BYTES = MODEL_UNPACKED_BYTES // 32
_COMPRESSIONS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_FIX = "Copy it again, or make a new one with 'gait-intent train'."
_TOO_LARGE = (
    f"it unpacks to more than the limit of {MODEL_UNPACKED_BYTES >> 20} MiB "
    f"({_INDEX_BYTES >> 20} MiB for {_INDEX}). {_FIX}"
)
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    RuntimeError,
    TypeError,
    ValueError,
)


def save_model(model: Model, path: Path, overwrite: bool = False) -> None:
    members: dict[str, bytes] = {}

    def stow(array: np.ndarray | np.generic) -> object:
        if isinstance(array, np.generic):
            return array.item()
        name = f"arrays/{len(members)}"
        dtype = array.dtype.newbyteorder("<")
        members[name] = array.astype(dtype).tobytes()
        return {_ARRAY_KEY: name, "dtype": dtype.str, "shape": array.shape}

    index = {"format": _FORMAT, "format_version": MODEL_FORMAT_VERSION, "model": unstructure(model)}
    text = json.dumps(index, default=stow, indent=1)
    with atomic_path(path, overwrite) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        for name, data in {_INDEX: text.encode(), **members}.items():
            # A bare ZipInfo has a fixed date, so equal models are equal files.
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)


def load_model(path: Path) -> Model:
    if not path.is_file():
        raise InputError(f"{path}: no such model file. Check the path, or train a model first.")
    # A zip's list of members is read whole, before any of them can be judged.
    if path.stat().st_size > MODEL_UNPACKED_BYTES:
        raise InputError(f"{path}: {_TOO_LARGE}")
    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                tree = _read_tree(archive)
            try:
                return structure(Model, tree)
            except InputError as error:
                raise InputError(f"the model is damaged ({error}) {_FIX}") from None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except (*_DAMAGE, OSError):
            raise InputError(f"{path} is damaged, or is not a gait-intent model. {_FIX}") from None


def _read_tree(archive: zipfile.ZipFile) -> object:
    members = archive.infolist()
    if (
        sum(member.file_size for member in members) > MODEL_UNPACKED_BYTES
        or archive.getinfo(_INDEX).file_size > _INDEX_BYTES
    ):
        raise InputError(_TOO_LARGE)
    # Each member is read once, so that the sum above bounds the memory.
    unread = {m.filename: m for m in members if m.compress_type in _COMPRESSIONS}

    def take(name: str) -> bytes:
        member = unread.pop(name)
        with archive.open(member) as stream:
            return stream.read(member.file_size + 1)

    def fetch(entry: dict[str, Any]) -> object:
        if _ARRAY_KEY not in entry:
            return entry
        dtype = np.dtype(entry["dtype"])
        if dtype.kind not in "biuf":
            raise ValueError(dtype)
        array = np.frombuffer(take(entry[_ARRAY_KEY]), dtype).reshape(entry["shape"])
        if np.isnan(array).any():
            raise ValueError(entry)
        return array

    text = take(_INDEX)
    version = _checked_version(json.loads(text))
    return migrated(json.loads(text, object_hook=fetch)["model"], version)


def _checked_version(index: dict[str, Any]) -> int:
    version: int = index["format_version"]
    if index["format"] != _FORMAT or version < 1:
        raise ValueError(version)
    if version > MODEL_FORMAT_VERSION:
        raise InputError(
            f"the model has format version {version}, newer than this release reads "
            f"({MODEL_FORMAT_VERSION}). Upgrade gait_intent_ros."
        )
    return version
