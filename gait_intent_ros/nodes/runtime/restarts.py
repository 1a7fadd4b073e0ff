"""When a node that has ended starts again, and with what."""

import contextlib
import filecmp
import shutil
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path

BAD_INPUT_EXIT_CODE = 2

Parameters = Mapping[str, str | bool | int | float]

_FIRST_DELAY_S = 0.2
_MAX_DELAY_S = 10.0
# A node that has run for this long did start, even on a small and busy computer.
_SETTLED_S = 20.0
_FILE_PARAMETERS = ("rig", "model")


class Backoff:
    """A crash is mended at once. A node that fails again and again leaves the CPU to the rest."""

    def __init__(self) -> None:
        self._delay_s = 0.0
        self._start_s = time.monotonic()

    def next_delay_s(self) -> float:
        """Call it when the node has ended."""
        now_s = time.monotonic()
        doubled_s = 0.0 if now_s - self._start_s > _SETTLED_S else 2 * self._delay_s
        self._delay_s = min(max(doubled_s, _FIRST_DELAY_S), _MAX_DELAY_S)
        self._start_s = now_s + self._delay_s
        return self._delay_s


class Snapshot:
    """Copies of the rig and the model as they were at the start, for the nodes to read.

    Else a restarted node could take up half an edit, or another model than its neighbours have.
    """

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="gait_intent_")
        self.copies: dict[str, Path] = {}

    def close(self) -> None:
        self._folder.cleanup()

    def pinned(self, parameters: Parameters) -> Parameters:
        result = dict(parameters)
        for name in _FILE_PARAMETERS:
            # What cannot be copied is left to the node, which reads it or says why it cannot.
            with contextlib.suppress(OSError):
                if original := parameters.get(name):
                    result[name] = str(self._copy(str(original)))
        return result

    def restart_notice(self, name: str, code: int, delay_s: float, parameters: Parameters) -> str:
        ending = f"ended with code {code}"
        if code == BAD_INPUT_EXIT_CODE:
            ending = "could not start, for the reason above"
        notice = f"{name} {ending}; restarting it in {delay_s:g} s."
        for original, copy in self.copies.items():
            if original in parameters.values() and copy.exists() and not _same(original, copy):
                notice += (
                    f" {original} has been changed or moved, and differs from what the graph "
                    "started with, which the node keeps. To use a new one, start the graph again."
                )
        return notice

    def _copy(self, original: str) -> Path:
        if original not in self.copies:
            copy = Path(tempfile.mkdtemp(dir=self._folder.name), Path(original).name)
            self.copies[original] = shutil.copyfile(original, copy)
        return self.copies[original]


def _same(original: str, copy: Path) -> bool:
    try:
        return filecmp.cmp(original, copy, shallow=False)
    except OSError:
        return False
