"""`features` in, or with no model the IMUs themselves; `locomotion_mode` out."""

import time
from typing import Any

from gait_intent_ros import msg, topics
from gait_intent_ros.leg.model import LegModel, Sight
from gait_intent_ros.mode.classifier import ModeClassifier
from gait_intent_ros.mode.kinematic.estimator import KinematicMode
from gait_intent_ros.mode.model import ModeModel
from gait_intent_ros.nodes.conversions import fill_mode, vector_from_message
from gait_intent_ros.nodes.estimation.sensor_node import SensorNode
from gait_intent_ros.pipeline.model_file import load_model
from gait_intent_ros.pipeline.pipeline import why_no_mode
from gait_intent_ros.signals.block import NS_PER_MS
from gait_intent_ros.signals.deadlines import Freshness
from gait_intent_ros.signals.states import ModeState, Reason
from gait_intent_ros.signals.streams import MIN_TIMEOUT_NS
from gait_intent_ros.topics import OUTPUT_DEPTH


class ModeClassifierNode(SensorNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("mode_classifier", **options)
        model = load_model(self.model_path).mode if self.model_path else None
        self._message = msg.LocomotionMode(source=int(self.source))
        self._inputs: list[str] = []
        self._heard_steady_ns = 0
        if model:
            self._listen_to_features(model)
        elif self.rig.streams or self.recording_path:
            self._listen_to_sensors()
        self._state = ModeState(
            0, reason=Reason.STALE_INPUT if self._inputs else why_no_mode(self.rig)
        )
        self._publisher = self.create_publisher(
            msg.LocomotionMode, topics.LOCOMOTION_MODE, OUTPUT_DEPTH
        )
        self._heartbeat = self.create_heartbeat(self._publish)

    def _listen_to_features(self, model: ModeModel) -> None:
        self._classifier = ModeClassifier(model)
        self._size = model.layout.size
        self._next_index: int | None = None
        self._message.class_names = list(model.classes)
        self._longest_silence_ns = MIN_TIMEOUT_NS
        self.watches[topics.FEATURES] = Freshness(
            max(spec.timeout_ns for spec in model.layout.streams),
            round(model.layout.hop_ms * NS_PER_MS),
        )
        self._inputs = [topics.FEATURES]
        self.create_subscription(
            msg.FeatureVector, topics.FEATURES, self._on_features, OUTPUT_DEPTH
        )

    def _listen_to_sensors(self) -> None:
        offered = self.offered_streams()
        self._kinematic = KinematicMode(offered)
        if followed := self._kinematic.followed:
            self._message.class_names = list(self._kinematic.classes)
            self._longest_silence_ns = max(spec.timeout_ns for spec in followed)
            self.listen(LegModel(offered, followed))
            # A stride tells the mode, so the heartbeat is soon enough.
            self.wake_for(())
            self._inputs = [spec.name for spec in followed]

    def on_sight(self, sight: Sight, fresh_from_ns: dict[str, int]) -> None:
        """A change goes out by itself, and the rest with the heartbeat."""
        states = self._kinematic.follow(sight.observations)
        if fresh_from_ns:
            self._heard_steady_ns, start_ns = time.monotonic_ns(), min(fresh_from_ns.values())
            for state in (each for each in states if each.time_ns >= start_ns):
                shown, self._state = self._state, state
                if (state.mode, state.reason) != (shown.mode, shown.reason):
                    self._publish()

    def _on_features(self, message: msg.FeatureVector) -> None:
        if not self.accepts(topics.FEATURES, message.source):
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
        steady_ns = time.monotonic_ns()
        # The windower says for itself when its reasons end, and sends no features meanwhile.
        can_go_stale = self._state.probabilities or topics.FEATURES not in self.watches
        if not self._inputs:
            self._state = self._state._replace(time_ns=self.now_ns())
        elif can_go_stale and (
            steady_ns - self._heard_steady_ns > self._longest_silence_ns
            or not any(self.watches[name].is_fresh(steady_ns) for name in self._inputs)
        ):
            since_ns = max(self.watches[name].stale_since_ns for name in self._inputs)
            self._state = ModeState(since_ns, reason=Reason.STALE_INPUT)
        fill_mode(self._message, self._state)
        self._publisher.publish(self._message)
        self._heartbeat.reset()
