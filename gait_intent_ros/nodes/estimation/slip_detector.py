"""IMUs in, `perturbation_alarm` out."""

from typing import Any

from gait_intent_ros import msg, topics
from gait_intent_ros.estimators.slip.estimator import slip_estimator
from gait_intent_ros.estimators.states import AlarmState
from gait_intent_ros.nodes.conversions import fill_leg_alarm
from gait_intent_ros.nodes.estimation.legs_node import LegsNode
from gait_intent_ros.signals.block import NS_PER_MS
from gait_intent_ros.storage.model_file import load_model

# Fast IMUs send far more blocks than a controller needs to hear "clear".
MIN_REPEAT_NS = 8 * NS_PER_MS


class SlipDetectorNode(LegsNode[AlarmState]):
    def __init__(self, **options: Any) -> None:
        super().__init__("slip_detector", **options)
        model = load_model(self.model_path).slip if self.model_path else None
        self.serve(
            slip_estimator(self.offered_streams(), model, self.rig.slip.sensitivity),
            AlarmState,
            topics.PERTURBATION_ALARM,
            msg.PerturbationAlarm(),
            fill_leg_alarm,
            MIN_REPEAT_NS,
        )
