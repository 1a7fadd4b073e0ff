"""Tells the user what a reader assumed or left out."""

import functools
import logging
from pathlib import Path

from gait_intent_ros.terminal import printable


@functools.lru_cache(maxsize=4096)
def notice(path: Path, message: str) -> None:
    """Said once, although a file is read several times. It goes to stderr unless logging is set."""
    logging.getLogger("gait_intent_ros").warning(printable(f"{path}: {message}"))
