"""Feature frames in, locomotion modes out."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gait_intent_ros.estimators.states import UNKNOWN_MODE, FeatureFrame, ModeState, Reason
from gait_intent_ros.models.ensemble import Committee
from gait_intent_ros.models.mode_model import ModeModel
from gait_intent_ros.models.smoothing import Smoothing
from gait_intent_ros.signals.block import Samples

# A run's first decisions come from windows that are still filling, and deserve no loyalty.
_FULL_LOYALTY_AFTER_MS = 1000.0
_STRANGENESS_MEMORY_MS = 100.0
# However strange the input was, it is familiar again this soon after it looks so.
_MOST_STRANGENESS = 4.0
# Confidence dips in every change of mode. Only a lasting dip is doubt.
_DOUBT_MEMORY_MS = 400.0
# Of the way from a guess to certainty.
_LEAST_CERTAINTY = 0.15
# A reason to withhold the mode must fall to this share of its limit to end, so it cannot flicker.
_RELEASE_SHARE = 0.85
# Enough to spread numpy's cost per call, and few enough to stay in the cache.
_FRAMES_AT_ONCE = 64


def _share_of_new(hop_ms: float, memory_ms: float) -> float:
    return 1 - math.exp(-hop_ms / memory_ms) if memory_ms else 1.0


class Smoother:
    """One run's probabilities, with a bonus for the mode that is held.

    Clear evidence outweighs the bonus at once, so only a doubtful change has to wait. It works on
    plain floats: numpy's cost for a call is many times the arithmetic on a few numbers.
    """

    def __init__(self, smoothing: Smoothing, hop_ms: float) -> None:
        self._smoothing = smoothing
        self._share = _share_of_new(hop_ms, smoothing.memory_ms)
        self._growth = smoothing.loyalty ** (hop_ms / _FULL_LOYALTY_AFTER_MS)
        self._loyalty = 1.0
        self._average: list[float] = []
        self._held = 0

    def push(self, probabilities: list[float]) -> list[float]:
        """The probabilities to publish. The first of the largest is the mode."""
        pairs = zip(self._average or probabilities, probabilities, strict=True)
        self._average = [old + self._share * (new - old) for old, new in pairs]
        scores = self._average.copy()
        scores[self._held] *= self._loyalty
        self._loyalty = min(self._loyalty * self._growth, self._smoothing.loyalty)
        scores = [score**self._smoothing.sharpness for score in scores]
        self._held = scores.index(max(scores))
        total = sum(scores)
        return [score / total for score in scores]


class _Objection:
    """Stands from when a running average passes 1 until it has fallen clearly below."""

    def __init__(self, hop_ms: float, memory_ms: float) -> None:
        self._share = _share_of_new(hop_ms, memory_ms)
        self._average: float | None = None
        self._stands = False

    def push(self, level: float) -> bool:
        old = level if self._average is None else self._average
        self._average = old + self._share * (level - old)
        self._stands = self._average > (_RELEASE_SHARE if self._stands else 1.0)
        return self._stands


class ModeClassifier:
    """Nothing is remembered across a gap or a lost frame."""

    def __init__(self, model: ModeModel) -> None:
        self._model = model
        # Other predictors round a row differently among many, so that cuts would show.
        self._frames_at_once = _FRAMES_AT_ONCE if isinstance(model.predictor, Committee) else 1
        self._next_index = 0
        self._forget()

    def push(self, frames: Sequence[FeatureFrame]) -> list[ModeState]:
        """One state for each frame."""
        states = []
        for start in range(0, len(frames), self._frames_at_once):
            batch = frames[start : start + self._frames_at_once]
            opinions = self._opinions([each.values for each in batch if each.values is not None])
            states += [self._decide(frame, opinions) for frame in batch]
        return states

    def _opinions(self, vectors: list[Samples]) -> Iterator[tuple[list[float], float]]:
        """Each vector's probabilities and strangeness."""
        rows, familiarity = np.array(vectors), self._model.familiarity
        strangeness = familiarity.strangeness(rows).tolist() if familiarity else [0.0] * len(rows)
        yield from zip(self._model.predictor.probabilities(rows).tolist(), strangeness, strict=True)

    def _forget(self) -> None:
        hop_ms, smoothing = self._model.layout.hop_ms, self._model.smoothing
        self._smoother = Smoother(smoothing, hop_ms) if smoothing else None
        self._strangeness = _Objection(hop_ms, _STRANGENESS_MEMORY_MS)
        self._doubt = _Objection(hop_ms, _DOUBT_MEMORY_MS)

    def _decide(
        self, frame: FeatureFrame, opinions: Iterator[tuple[list[float], float]]
    ) -> ModeState:
        model = self._model
        if frame.values is None or frame.index_in_run != self._next_index:
            self._forget()
        self._next_index = frame.index_in_run + 1
        if frame.values is None:
            return ModeState(frame.time_ns, reason=frame.reason)
        probabilities, strangeness = next(opinions)
        if not math.isfinite(sum(probabilities)):
            self._forget()
            return ModeState(frame.time_ns, reason=Reason.SENSOR_FAULT)
        if self._smoother:
            probabilities = self._smoother.push(probabilities)
        confidence = max(probabilities)
        if model.familiarity:
            if self._strangeness.push(min(strangeness, _MOST_STRANGENESS)):
                return ModeState(frame.time_ns, reason=Reason.UNFAMILIAR_INPUT)
            chance = 1 / len(probabilities)
            if self._doubt.push((1 - confidence) / (1 - chance) / (1 - _LEAST_CERTAINTY)):
                reason = Reason.LOW_CONFIDENCE
                return ModeState(frame.time_ns, UNKNOWN_MODE, reason, 0.0, tuple(probabilities))
        mode = model.classes[probabilities.index(confidence)]
        return ModeState(frame.time_ns, mode, Reason.NONE, confidence, tuple(probabilities))
