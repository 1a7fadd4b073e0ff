"""The libraries that read some formats are optional extras."""

import importlib.util
from pathlib import Path

import numpy as np

from gait_intent_ros.errors import InputError


def require(path: Path, extra: str, *packages: str) -> None:
    try:
        if all(map(importlib.util.find_spec, packages)):
            return
    except ImportError:
        pass
    raise absent(path, extra, *packages)


def absent(path: Path, extra: str, *packages: str) -> InputError:
    """NumPy is held where it is: a newer one would break a native ROS, and Ubuntu's SciPy."""
    return InputError(
        f"{path} needs {' and '.join(packages)}, from this package's extra [{extra}]. "
        f"Install with: pip install {' '.join(packages)} numpy=={np.__version__}"
    )


def damaged(path: Path, kind: str, reason: str) -> InputError:
    shown = " ".join(reason.split())[:120].rstrip(".")
    return InputError(f"{path} is damaged or cut short, or is no {kind} ({shown}). Copy it again.")
