"""What was true during a recording."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.signals.block import Times
from gait_intent_ros.signals.kinds import SIDES, Side

PerturbationKind = Literal["slip", "trip"]
PERTURBATION_KINDS: tuple[PerturbationKind, ...] = ("slip", "trip")
EVENTS = tuple(f"{side}_{kind}" for kind in PERTURBATION_KINDS for side in SIDES)
LABEL_NAMES = ("mode", "event", "left_contact", "right_contact")
GAIT_MODES = (
    "stand",
    "level_walk",
    "stair_ascent",
    "stair_descent",
    "ramp_ascent",
    "ramp_descent",
)
STANDARD_MODES = (*GAIT_MODES, "sit", "sit_to_stand", "stand_to_sit", "run")


class Label(NamedTuple):
    """A mode or contact ("1", "0") that holds until the next of its name, or an event's onset.

    An empty value means unlabelled. An empty `event` declares that slips and trips are being
    marked, so that a recording with no other event is known to hold none.
    """

    time_ns: int
    name: str
    value: str


class Perturbation(NamedTuple):
    onset_ns: int
    side: Side
    kind: PerturbationKind


class Labels:
    """A whole recording's labels, for look-up by time."""

    def __init__(self, labels: Iterable[Label] = ()) -> None:
        self.entries = tuple(sorted(labels, key=lambda label: label.time_ns))

    def named(self, name: str) -> list[Label]:
        return [label for label in self.entries if label.name == name]

    def at(self, name: str, times_ns: Times) -> NDArray[np.str_]:
        """The value that holds at each time; empty where there is none."""
        changes = self.named(name)
        values = np.array(["", *(label.value for label in changes)])
        starts_ns = np.array([label.time_ns for label in changes], dtype=np.int64)
        return values[np.searchsorted(starts_ns, times_ns, side="right")]

    @property
    def modes(self) -> set[str]:
        return {label.value for label in self.named("mode")} - {""}

    @property
    def marks_slips(self) -> bool:
        return bool(self.named("event"))

    @property
    def perturbations(self) -> list[Perturbation]:
        """Both legs' slips and trips, in order."""
        return [
            Perturbation(label.time_ns, side, kind)
            for label in self.named("event")
            for side in SIDES
            for kind in PERTURBATION_KINDS
            if label.value == f"{side}_{kind}"
        ]

    def slip_onsets_ns(self, side: Side) -> list[int]:
        return [it.onset_ns for it in self.perturbations if (it.side, it.kind) == (side, "slip")]
