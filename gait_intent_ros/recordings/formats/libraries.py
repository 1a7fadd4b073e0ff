"""The libraries that read some formats are optional extras."""

import importlib.util
from pathlib import Path

from gait_intent_ros.errors import InputError, absent


def require(path: Path, extra: str, *packages: str) -> None:
    try:
        if all(map(importlib.util.find_spec, packages)):
            return
    except ImportError:
        pass
    raise absent(path, extra, *packages)


def damaged(path: Path, kind: str, reason: str) -> InputError:
    shown = " ".join(reason.split())[:120].rstrip(".")
    return InputError(f"{path} is damaged or cut short, or is no {kind} ({shown}). Copy it again.")
