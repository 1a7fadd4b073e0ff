"""Reads a rig file."""

from pathlib import Path
from typing import Any

from gait_intent_ros.errors import InputError, suggest
from gait_intent_ros.resources import share_directory
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.settings.schema import Word
from gait_intent_ros.storage.yaml_file import load_yaml_as

_EXAMPLES = Path("config/rigs")
# Their values are names, which must match keys and recordings in any letter case.
_NAMING_KEYS = ("device", "protocol", "channels")


def load_rig(path: Path | None) -> Rig:
    """With no file, the rig that has only defaults."""
    return Rig() if path is None else load_yaml_as(Rig, rig_path(path), _lower_names)


def rig_path(name_or_path: Path) -> Path:
    """A file, or else the example rig of that name, with or without its folder and ending."""
    examples = {it.stem: it for it in (share_directory() / _EXAMPLES).glob("*.yaml")}
    name = name_or_path.name.lower().removesuffix(".yaml")
    if name_or_path.is_file() or name_or_path.parent not in (Path(), _EXAMPLES):
        return name_or_path
    if name_or_path.parent == Path() and name_or_path.suffix:
        # A file of the user's own that is missing must not turn into an example.
        return name_or_path
    if name not in examples:
        raise InputError(
            f"'{name_or_path}' is neither a file nor an example rig. {suggest(name, examples)}"
        )
    return examples[name]


def _lower_names(data: dict[str, Any]) -> None:
    for key, value in data.items():
        if isinstance(value, dict):
            _lower_names(value)
        elif key in _NAMING_KEYS:
            data[key] = list(map(_lower, value)) if isinstance(value, list) else _lower(value)


def _lower(value: object) -> object:
    return Word(value.lower()) if isinstance(value, Word) else value
