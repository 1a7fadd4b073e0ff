"""A trained model: a mode part, a slip part or both, and where they came from."""

from dataclasses import dataclass, field

from gait_intent_ros.errors import InputError
from gait_intent_ros.models.mode_model import ModeModel
from gait_intent_ros.models.slip_model import SlipModel


@dataclass(frozen=True)
class TrainedOn:
    name: str
    person: str
    fingerprint: str


@dataclass(frozen=True)
class Provenance:
    recipe: str = ""
    trained_on: tuple[TrainedOn, ...] = ()
    score: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Model:
    mode: ModeModel | None = None
    slip: SlipModel | None = None
    provenance: Provenance = field(default_factory=Provenance)

    def __post_init__(self) -> None:
        if self.mode is None and self.slip is None:
            raise InputError("the model has neither a mode part nor a slip part.")
