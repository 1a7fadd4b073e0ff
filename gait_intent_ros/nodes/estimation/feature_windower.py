"""The model's streams in, `features` out."""

import time
from typing import Any

from gait_intent_ros import msg, topics
from gait_intent_ros.errors import InputError
from gait_intent_ros.leg.model import Sight
from gait_intent_ros.mode.levels import LevelWatch
from gait_intent_ros.mode.windower import FeatureWindower
from gait_intent_ros.nodes.conversions import fill_features
from gait_intent_ros.nodes.estimation.estimator_node import HEARTBEAT_S
from gait_intent_ros.nodes.estimation.sensor_node import SensorNode
from gait_intent_ros.pipeline.model_file import load_model
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, SampleBlock
from gait_intent_ros.signals.states import Features, Reason
from gait_intent_ros.topics import OUTPUT_DEPTH

_HEARTBEAT_NS = round(HEARTBEAT_S * NS_PER_S)
_NEAR_NS = 3 * NS_PER_MS


class FeatureWindowerNode(SensorNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("feature_windower", **options)
        model = load_model(self.model_path).mode if self.model_path else None
        if model is None:
            raise InputError("Set the 'model' parameter to a model that was trained on modes.")
        self._windower = FeatureWindower(model.layout, self.offered_streams())
        self._levels = LevelWatch(self._windower.inputs.legs.streams, model.ranges)
        self._message = msg.FeatureVector(source=int(self.source))
        self._sign_of_life = msg.FeatureVector(source=int(self.source))
        self._spare_streams = model.layout.spare_streams
        self._stale = True
        self.listen(self._windower.inputs.legs, self._windower.inputs)
        self._publisher = self.create_publisher(msg.FeatureVector, topics.FEATURES, OUTPUT_DEPTH)
        self._heartbeat = self.create_heartbeat(self._on_heartbeat)

    def on_sight(self, sight: Sight, fresh_from_ns: dict[str, int]) -> None:
        vectors = self._windower.follow(sight)
        blocks = [piece for piece in sight.pieces if isinstance(piece, SampleBlock)]
        if vectors or self._spare_streams:
            stale = self._check_inputs()
            if stale and not self._stale and fresh_from_ns:
                ends_ns = (int(b.times_ns[-1]) for b in blocks if b.stream in fresh_from_ns)
                vectors += self._windower.expire(max(ends_ns, default=0))
            for vector in () if self._stale else vectors:
                self._publish(vector)
        self.report_faults([*sight.observations, *self._levels.push(blocks)])
        self._plan_waking()

    def _plan_waking(self) -> None:
        """Until the next vector is near, the heartbeat is often enough to read the sensors."""
        is_near = self._windower.tick_ns - self.now_ns() <= _NEAR_NS
        self.wake_for([spec.name for spec in self._windower.awaited()] if is_near else [])

    def _on_heartbeat(self) -> None:
        self._check_inputs()
        # Without this, the classifier would need a whole hop longer to notice our death.
        self._send(self._sign_of_life)
        self._plan_waking()

    def _check_inputs(self) -> bool:
        """Whether any stream is stale. Says so once more are than the model can spare."""
        steady_ns = time.monotonic_ns()
        watches = (self.watches[spec.name] for spec in self._windower.inputs.needed)
        stale_ns = sorted(each.stale_since_ns for each in watches if not each.is_fresh(steady_ns))
        was_stale, self._stale = self._stale, len(stale_ns) > self._spare_streams
        if self._stale and not was_stale:
            self._publish(Features(stale_ns[self._spare_streams], None, Reason.STALE_INPUT))
        return bool(stale_ns)

    def _publish(self, vector: Features) -> None:
        fill_features(self._message, vector)
        self._send(self._message)

    def _send(self, message: msg.FeatureVector) -> None:
        self._publisher.publish(message)
        # A heartbeat is brought forward to the time of the next vector.
        wait_ns = self._windower.tick_ns - self.now_ns()
        is_sooner = _NEAR_NS < wait_ns < _HEARTBEAT_NS
        self._heartbeat.timer_period_ns = wait_ns if is_sooner else _HEARTBEAT_NS
        self._heartbeat.reset()
