"""What a look at one sensor's samples turns up."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.signals.streams import StreamSpec

_MAX_NAMES_LISTED = 8


@dataclass
class Findings:
    """Each fault is a sentence or two that ends with the fix. `unjudged` names what stays open."""

    level: str = ""
    stepping: bool = False
    dead_channels: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    unjudged: list[str] = field(default_factory=list)
    # Worth fixing, though the sensor can be used as it is.
    warnings: list[str] = field(default_factory=list)

    def mark_faulty(self, spec: StreamSpec, dead: NDArray[np.bool_], message: str) -> None:
        """Record the channels marked `dead`, if any. Their names open the message."""
        if dead.any():
            self.dead_channels += [spec.channels[column] for column in np.flatnonzero(dead)]
            self.faults.append(f"{name_channels(spec, dead)}: {message}")


def name_channels(spec: StreamSpec, chosen: NDArray[np.bool_]) -> str:
    return list_names([spec.channels[column] for column in np.flatnonzero(chosen)])


def list_names(names: Sequence[str]) -> str:
    unlisted = len(names) - _MAX_NAMES_LISTED
    return ", ".join(names[:_MAX_NAMES_LISTED]) + (f" and {unlisted} more" if unlisted > 0 else "")
