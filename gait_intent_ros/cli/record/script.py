"""The modes that an operator can set: by key, or by a timed script."""

import argparse
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from gait_intent_ros.cli.options import seconds
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.tables.cells import label_value
from gait_intent_ros.signals.labels import GAIT_MODES
from gait_intent_ros.signals.states import UNKNOWN_MODE

UNLABELLED = "unlabelled"

_MODE_KEYS = "123456789"


class Step(NamedTuple):
    mode: str
    duration_s: float


def mode_name(text: str) -> str:
    """As a recording spells it; empty for time with no label."""
    try:
        mode = label_value("mode", text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    if not mode or mode == UNKNOWN_MODE:
        raise argparse.ArgumentTypeError(
            f"{text!r} cannot name a mode. Use a word, or {UNLABELLED} for time with no label."
        )
    return "" if mode in (UNLABELLED, "unlabeled") else mode


def step(text: str) -> Step:
    mode, colon, duration = text.rpartition(":")
    if not colon:
        raise argparse.ArgumentTypeError(f"{text!r} is no step. Give MODE:SECONDS, as in stand:20.")
    return Step(mode_name(mode), seconds(duration))


def mode_keys(own_modes: Sequence[str]) -> dict[str, str]:
    """The modes of walking keep their keys, so that an operator's habits hold in every session."""
    modes = list(dict.fromkeys(filter(None, (*GAIT_MODES, *own_modes))))
    if len(modes) > len(_MODE_KEYS):
        raise InputError(
            f"There are keys for {len(_MODE_KEYS) - len(GAIT_MODES)} modes of your own. "
            "Record the others in another bag, or set them with --script."
        )
    return {**dict(zip(_MODE_KEYS, modes, strict=False)), "0": ""}


class Script:
    """Times are seconds from the start of the recording."""

    def __init__(self, steps: Sequence[Step]) -> None:
        *starts_s, self.end_s = accumulate((it.duration_s for it in steps), initial=0.0)
        self._ahead = [(start_s, it.mode) for start_s, it in zip(starts_s, steps, strict=True)]

    def take_due(self, elapsed_s: float) -> list[tuple[float, str]]:
        """The start and mode of each step that has begun since the last call."""
        due = [change for change in self._ahead if change[0] <= elapsed_s]
        del self._ahead[: len(due)]
        return due

    def next_change(self) -> tuple[float, str]:
        start_s, mode = self._ahead[0] if self._ahead else (self.end_s, "the end")
        return start_s, mode or UNLABELLED
