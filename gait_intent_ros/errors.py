"""The one exception that users are meant to read."""

import difflib
from collections.abc import Iterable
from importlib import metadata


class InputError(Exception):
    """Bad input. The message names the cause and the fix, and is shown with no traceback."""


class NotARecordingError(InputError):
    """Nothing in the file looks like a sensor's samples, so a search of a folder passes it over."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that names the nearest valid word, or all of them if none is near."""
    options = sorted(choices)
    nearest = difflib.get_close_matches(word, options, n=1, cutoff=0.5)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Use one of: {', '.join(options)}."


def absent(user: object, extra: str, *packages: str) -> InputError:
    """NumPy is held where it is: a newer one would break a native ROS, and Ubuntu's SciPy."""
    return InputError(
        f"{user} needs {' and '.join(packages)}, from this package's extra [{extra}]. "
        f"Install with: pip install {' '.join(packages)} numpy=={metadata.version('numpy')}"
    )
