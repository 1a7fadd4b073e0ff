"""Reads a rig file."""

from pathlib import Path
from typing import Any

from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.settings.schema import Word
from gait_intent_ros.storage.yaml_file import load_yaml_as

# Their values are names, which must match keys and recordings in any letter case.
_NAMING_KEYS = ("device", "protocol", "channels")


def load_rig(path: Path | None) -> Rig:
    """With no file, the rig that has only defaults."""
    return Rig() if path is None else load_yaml_as(Rig, path, _lower_names)


def _lower_names(data: dict[str, Any]) -> None:
    for key, value in data.items():
        if isinstance(value, dict):
            _lower_names(value)
        elif key in _NAMING_KEYS:
            data[key] = list(map(_lower, value)) if isinstance(value, list) else _lower(value)


def _lower(value: object) -> object:
    return Word(value.lower()) if isinstance(value, Word) else value
