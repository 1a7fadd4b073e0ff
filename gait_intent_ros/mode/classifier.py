"""Feature vectors in, locomotion modes out."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gait_intent_ros.learning.ensemble import Ensemble
from gait_intent_ros.learning.onnx import OnnxClassifier
from gait_intent_ros.mode.model import ModeModel, Smoothing
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.states import UNKNOWN_MODE, Features, ModeState, Reason

# A run's first decisions come from windows that are still filling, and deserve no hysteresis.
_FULL_HYSTERESIS_AFTER_MS = 1000.0
_NOVELTY_SCORE_MEMORY_MS = 100.0
# However strange the input was, it is familiar again this soon after it looks so.
_MAX_NOVELTY_SCORE = 4.0
# Confidence dips in every change of mode. Only a lasting dip is doubt.
_DOUBT_MEMORY_MS = 400.0
# Of the way from a guess to certainty.
_MIN_CERTAINTY = 0.15
# A reason to withhold the mode ends only at this fraction of its limit, so it cannot flicker.
_RELEASE_FRACTION = 0.85
# Enough to spread numpy's cost per call, and few enough to stay in the cache.
_VECTORS_AT_ONCE = 64


class _Opinion(NamedTuple):
    probabilities: list[float]
    novelty_score: float
    lost_streams: list[str]


def _fraction_of_new(hop_ms: float, memory_ms: float) -> float:
    return 1 - math.exp(-hop_ms / memory_ms) if memory_ms else 1.0


def _doubt(probabilities: list[float], min_certainty: float) -> float:
    if not min_certainty:
        return 0.0
    return (1 - max(probabilities)) / (1 - 1 / len(probabilities)) / (1 - min_certainty)


class Smoother:
    """One run's probabilities, with a bonus for the mode that is held.

    Clear evidence outweighs the bonus at once, so only a doubtful change has to wait. It works on
    plain floats: numpy's cost for a call is many times the arithmetic on a few numbers.
    """

    def __init__(self, smoothing: Smoothing, hop_ms: float) -> None:
        self._smoothing = smoothing
        self._fraction = _fraction_of_new(hop_ms, smoothing.memory_ms)
        self._growth = smoothing.hysteresis ** (hop_ms / _FULL_HYSTERESIS_AFTER_MS)
        self._hysteresis = 1.0
        self._average: list[float] = []
        self._held = 0

    def push(self, probabilities: list[float], lost: Sequence[str] = ()) -> list[float]:
        """The probabilities to publish, with these streams lost. The first largest is the mode."""
        pairs = zip(self._average or probabilities, probabilities, strict=True)
        self._average = [old + self._fraction * (new - old) for old, new in pairs]
        scores = self._average.copy()
        scores[self._held] *= self._hysteresis
        self._hysteresis = min(self._hysteresis * self._growth, self._smoothing.hysteresis)
        power = self._smoothing.inverse_temperature
        for stream in lost:
            power *= self._smoothing.loss_factors.get(stream, 1.0)
        scores = [score**power for score in scores]
        self._held = scores.index(max(scores))
        total = sum(scores)
        return [score / total for score in scores]

    def doubt(self) -> float:
        """Above 1 while the average has less than the least evidence."""
        return _doubt(self._average, self._smoothing.min_evidence)


class _RejectionGate:
    """Stands from when a running average passes 1 until it has fallen clearly below."""

    def __init__(self, hop_ms: float, memory_ms: float) -> None:
        self._fraction = _fraction_of_new(hop_ms, memory_ms)
        self._average: float | None = None
        self._stands = False

    def push(self, level: float) -> bool:
        old = level if self._average is None else self._average
        self._average = old + self._fraction * (level - old)
        self._stands = self._average > (_RELEASE_FRACTION if self._stands else 1.0)
        return self._stands


class ModeClassifier:
    """Nothing is remembered across a gap or a lost vector."""

    def __init__(self, model: ModeModel) -> None:
        self._model = model
        # Other predictors round a row differently among many, so that cuts would show.
        self._vectors_at_once = _VECTORS_AT_ONCE if isinstance(model.predictor, Ensemble) else 1
        if isinstance(model.predictor, OnnxClassifier):
            # So that a missing library shows before the first decision is due.
            model.predictor.probabilities(np.zeros((1, model.layout.size)))
        self._next_index = 0
        self._forget()

    def push(self, vectors: Sequence[Features]) -> list[ModeState]:
        """One state for each vector."""
        states = []
        for start in range(0, len(vectors), self._vectors_at_once):
            batch = vectors[start : start + self._vectors_at_once]
            opinions = self._opinions([each.values for each in batch if each.values is not None])
            states += [self._decide(vector, opinions) for vector in batch]
        return states

    def _opinions(self, values: list[Samples]) -> Iterator[_Opinion]:
        rows, novelty_detector = np.array(values), self._model.novelty_detector
        novelty_score = (
            novelty_detector.novelty_score(rows).tolist() if novelty_detector else [0.0] * len(rows)
        )
        columns = self._model.layout.columns
        are_lost = np.logical_or.reduceat(np.isnan(rows), [c.start for c in columns.values()], 1)
        lost = (list(itertools.compress(columns, row)) for row in are_lost.tolist())
        probabilities = self._model.predictor.probabilities(rows).tolist()
        yield from map(_Opinion, probabilities, novelty_score, lost)

    def _forget(self) -> None:
        hop_ms, smoothing = self._model.layout.hop_ms, self._model.smoothing
        self._smoother = Smoother(smoothing, hop_ms) if smoothing else None
        self._novelty_score = _RejectionGate(hop_ms, _NOVELTY_SCORE_MEMORY_MS)
        self._doubt = _RejectionGate(hop_ms, _DOUBT_MEMORY_MS)

    def _decide(self, vector: Features, opinions: Iterator[_Opinion]) -> ModeState:
        model = self._model
        if vector.values is None or vector.index_in_run != self._next_index:
            self._forget()
        self._next_index = vector.index_in_run + 1
        if vector.values is None:
            return ModeState(vector.time_ns, reason=vector.reason)
        probabilities, novelty_score, lost = next(opinions)
        if len(lost) > model.layout.spare_streams or not math.isfinite(sum(probabilities)):
            self._forget()
            return ModeState(vector.time_ns, reason=Reason.SENSOR_FAULT)
        if self._smoother:
            probabilities = self._smoother.push(probabilities, lost)
        confidence = max(probabilities)
        if model.novelty_detector:
            if self._novelty_score.push(min(novelty_score, _MAX_NOVELTY_SCORE)):
                return ModeState(vector.time_ns, reason=Reason.UNFAMILIAR_INPUT)
            doubt = _doubt(probabilities, _MIN_CERTAINTY)
            if self._doubt.push(max(doubt, self._smoother.doubt() if self._smoother else 0.0)):
                reason = Reason.LOW_CONFIDENCE
                return ModeState(vector.time_ns, UNKNOWN_MODE, reason, 0.0, tuple(probabilities))
        mode = model.classes[probabilities.index(confidence)]
        return ModeState(vector.time_ns, mode, Reason.NONE, confidence, tuple(probabilities))
