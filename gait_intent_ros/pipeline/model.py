"""A trained model: a mode part and a slip part, and where they came from."""

import hashlib
from dataclasses import dataclass, field

from gait_intent_ros.alarm.model import SlipModel
from gait_intent_ros.mode.model import ModeModel


@dataclass(frozen=True)
class TrainedOn:
    """A recording and its wearer, which can be recognised but are not named."""

    fingerprint: str
    wearer_digest: str

    @classmethod
    def of(cls, fingerprint: str, person: str) -> "TrainedOn":
        # Salted by the recording, so that two models do not show that they share a wearer.
        salted = f"{fingerprint} {person}".encode(errors="surrogateescape")
        return cls(fingerprint, hashlib.sha256(salted).hexdigest()[:8])

    def is_of(self, person: str) -> bool:
        return self == self.of(self.fingerprint, person)


@dataclass(frozen=True)
class Provenance:
    recipe: str = ""
    trained_on: tuple[TrainedOn, ...] = ()
    score: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Model:
    """Where a part is absent, the training-free estimator serves."""

    mode: ModeModel | None = None
    slip: SlipModel | None = None
    provenance: Provenance = field(default_factory=Provenance)
