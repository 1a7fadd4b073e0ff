"""The model's streams in, `features` out."""

import time
from typing import Any

from gait_intent_ros import msg, topics
from gait_intent_ros.errors import InputError
from gait_intent_ros.estimators.feature_windower import FeatureWindower
from gait_intent_ros.estimators.states import Features, Reason
from gait_intent_ros.nodes.conversions import fill_features
from gait_intent_ros.nodes.estimation.estimator_node import HEARTBEAT_S
from gait_intent_ros.nodes.estimation.sensor_node import SensorNode
from gait_intent_ros.nodes.qos import OUTPUT_DEPTH
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.storage.model_file import load_model


class FeatureWindowerNode(SensorNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("feature_windower", **options)
        model = load_model(self.model_path).mode if self.model_path else None
        if model is None:
            raise InputError("Set the 'model' parameter to a model that was trained on modes.")
        self._windower = FeatureWindower(model.layout, self.offered_streams())
        self._message = msg.FeatureVector(source=int(self.source))
        self._sign_of_life = msg.FeatureVector(source=int(self.source))
        self._stale = True
        self.listen(self._windower.streams)
        self._publisher = self.create_publisher(msg.FeatureVector, topics.FEATURES, OUTPUT_DEPTH)
        self._heartbeat = self.create_steady_timer(HEARTBEAT_S, self._on_heartbeat)

    def on_block(self, block: SampleBlock) -> None:
        frames = self._windower.push(block)
        if frames:
            self._check_inputs()
            if not self._stale:
                for frame in frames:
                    self._publish(frame)

    def _on_heartbeat(self) -> None:
        self._check_inputs()
        # Without this, the classifier would need a whole hop longer to notice our death.
        self._publisher.publish(self._sign_of_life)

    def _check_inputs(self) -> None:
        steady_ns = time.monotonic_ns()
        stale_ns = [w.stale_since_ns for w in self.watches.values() if not w.is_fresh(steady_ns)]
        if stale_ns and not self._stale:
            self._publish(Features(min(stale_ns), None, Reason.STALE_INPUT))
        self._stale = bool(stale_ns)

    def _publish(self, frame: Features) -> None:
        fill_features(self._message, frame)
        self._publisher.publish(self._message)
        self._heartbeat.reset()
