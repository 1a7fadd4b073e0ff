"""All that a layout takes from one stream."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.leg.trust import TrustedBlock
from gait_intent_ros.mode.features.extractor import Conditioner, Extractor
from gait_intent_ros.mode.features.history import History
from gait_intent_ros.mode.features.insole_load import InsoleLoad, LoadSignals
from gait_intent_ros.mode.features.joint_angle import JointAngle, JointSignals
from gait_intent_ros.mode.features.leg_motion import LegMotion, MotionSignals
from gait_intent_ros.mode.features.muscle_activity import (
    BlankedSignals,
    MuscleActivity,
    MuscleBalance,
    MuscleSignals,
)
from gait_intent_ros.mode.features.statistics import Statistics
from gait_intent_ros.mode.features.time_domain import TimeDomain
from gait_intent_ros.mode.features.wavelet_packet import WaveletPacket
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.streams import StreamSpec

FeatureSet = (
    History
    | InsoleLoad
    | JointAngle
    | LegMotion
    | MuscleActivity
    | MuscleBalance
    | Statistics
    | TimeDomain
    | WaveletPacket
)

# The sets that do not read raw channels, and what they read. There is one for a kind of sensor.
CONDITIONERS: dict[type, Callable[[StreamSpec], Conditioner]] = {
    InsoleLoad: LoadSignals,
    JointAngle: JointSignals,
    LegMotion: MotionSignals,
    MuscleActivity: MuscleSignals,
    MuscleBalance: BlankedSignals,
}


class StreamFeatures:
    """Samples become signals, and windows of signals become features.

    The signals are the first `raw_width` channels as they come, all or none, and then those of the
    conditioner, if a set has one. Training distorts the signals, so it conditions each sample once.
    """

    def __init__(self, sets: Sequence[FeatureSet], spec: StreamSpec) -> None:
        made = [(type(each), extractor) for each in sets if (extractor := each.extractor(spec))]
        reads_raw = any(kind not in CONDITIONERS for kind, _ in made)
        self.raw_width = len(spec.channels) if reads_raw else 0
        self._conditioner: Conditioner | None = next(
            (CONDITIONERS[kind](spec) for kind, _ in made if kind in CONDITIONERS), None
        )
        raw, conditioned = slice(self.raw_width), slice(self.raw_width, None)
        self._parts: list[tuple[Extractor, slice]] = [
            (extractor, conditioned if kind in CONDITIONERS else raw) for kind, extractor in made
        ]
        self.size = sum(extractor.size for _, extractor in made)
        self.warm_up_samples = max((extractor.warm_up_samples for _, extractor in made), default=0)

    def names(self) -> list[str]:
        return [name for extractor, _ in self._parts for name in extractor.names()]

    def signals(self, trusted: TrustedBlock) -> Samples:
        if self._conditioner is None:
            return trusted.block.values
        conditioned = self._conditioner.push(trusted)
        return np.hstack((trusted.block.values, conditioned)) if self.raw_width else conditioned

    def push(self, signals: Samples, ends: NDArray[np.intp]) -> Samples:
        """As `Extractor.push`."""
        parts = [extractor.push(signals[:, columns], ends) for extractor, columns in self._parts]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    def interrupt(self) -> None:
        if self._conditioner:
            self._conditioner.interrupt()
        for extractor, _ in self._parts:
            extractor.interrupt()
