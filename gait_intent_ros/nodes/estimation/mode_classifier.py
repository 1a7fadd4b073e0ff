"""`features` in, `locomotion_mode` out."""

import time
from typing import Any

from gait_intent_ros import msg, topics
from gait_intent_ros.estimators.freshness import Freshness
from gait_intent_ros.estimators.mode_classifier import ModeClassifier
from gait_intent_ros.estimators.states import ModeState, Reason
from gait_intent_ros.nodes.conversions import fill_mode, vector_from_message
from gait_intent_ros.nodes.estimation.estimator_node import HEARTBEAT_S, EstimatorNode
from gait_intent_ros.nodes.qos import OUTPUT_DEPTH
from gait_intent_ros.signals.block import NS_PER_MS
from gait_intent_ros.signals.streams import MIN_TIMEOUT_NS
from gait_intent_ros.storage.model_file import load_model


class ModeClassifierNode(EstimatorNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("mode_classifier", **options)
        model = load_model(self.model_path).mode if self.model_path else None
        self._message = msg.LocomotionMode(source=int(self.source))
        self._state = ModeState(0, reason=Reason.STALE_INPUT if model else Reason.NO_MODEL)
        self._heard_steady_ns = 0
        if model:
            self._classifier = ModeClassifier(model)
            self._size = model.layout.size
            self._next_index: int | None = None
            self._message.class_names = list(model.classes)
            self.watches[topics.FEATURES] = Freshness(
                max(spec.timeout_ns for spec in model.layout.streams),
                round(model.layout.hop_ms * NS_PER_MS),
            )
            self.create_subscription(
                msg.FeatureVector, topics.FEATURES, self._on_features, OUTPUT_DEPTH
            )
        self._publisher = self.create_publisher(
            msg.LocomotionMode, topics.LOCOMOTION_MODE, OUTPUT_DEPTH
        )
        self._heartbeat = self.create_steady_timer(HEARTBEAT_S, self._publish)

    def _on_features(self, message: msg.FeatureVector) -> None:
        if not self.accepts(message.source):
            return
        self._heard_steady_ns = time.monotonic_ns()
        if not message.values and message.reason == Reason.NONE:
            return
        if len(message.values) not in (0, self._size):
            self.warn_throttled("The features do not fit. Give feature_windower this node's model.")
            return
        frame = vector_from_message(message)
        if frame.reason in (Reason.NONE, Reason.WARMING_UP):
            if self._next_index is not None:
                self.lost += max(0, frame.index_in_run - self._next_index)
            self._next_index = frame.index_in_run + 1
        if frame.values is None or self.is_usable(topics.FEATURES, frame.time_ns, 1):
            for state in self._classifier.push([frame]):
                self._state = state
                self._publish()

    def _publish(self) -> None:
        watch, steady_ns = self.watches.get(topics.FEATURES), time.monotonic_ns()
        silent = steady_ns - self._heard_steady_ns > MIN_TIMEOUT_NS
        if watch is None:
            self._state = self._state._replace(time_ns=self.now_ns())
        elif self._state.probabilities and (silent or not watch.is_fresh(steady_ns)):
            self._state = ModeState(watch.stale_since_ns, reason=Reason.STALE_INPUT)
        fill_mode(self._message, self._state)
        self._publisher.publish(self._message)
        self._heartbeat.reset()
