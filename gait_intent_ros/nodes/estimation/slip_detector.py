"""IMUs in, `perturbation_alarm` and `perturbation_events` out."""

from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter

from gait_intent_ros import msg, topics
from gait_intent_ros.alarm.estimator import slip_estimator
from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.conversions import fill_leg_alarm, set_stamp
from gait_intent_ros.nodes.estimation.legs_node import LegsNode
from gait_intent_ros.pipeline.model_file import load_model
from gait_intent_ros.signals.block import NS_PER_MS
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.states import Alarm, AlarmState
from gait_intent_ros.topics import OUTPUT_DEPTH

# Fast IMUs send far more blocks than a controller needs to hear "clear".
MIN_REPEAT_NS = 8 * NS_PER_MS


class SlipDetectorNode(LegsNode[AlarmState]):
    rank = 0

    def __init__(self, **options: Any) -> None:
        super().__init__("slip_detector", **options)
        model = load_model(self.model_path).slip if self.model_path else None
        descriptor = ParameterDescriptor(
            description="From 0 (fewest alarms) to 1 (most). It can be set while running.",
            # So that 0 and 1 need no decimal point.
            dynamic_typing=True,
        )
        sensitivity = self.declare_parameter("sensitivity", self.rig.slip.sensitivity, descriptor)
        if refusal := _refusal(sensitivity):
            raise InputError(refusal)
        estimator = slip_estimator(self.offered_streams(), model, sensitivity.value)
        self._trackers = estimator.trackers
        self.add_on_set_parameters_callback(self._on_parameters)
        self._events = self.create_publisher(
            msg.PerturbationEvent, topics.PERTURBATION_EVENTS, OUTPUT_DEPTH
        )
        self._announced = dict.fromkeys(SIDES, 0)
        self.serve(
            estimator,
            AlarmState,
            topics.PERTURBATION_ALARM,
            msg.PerturbationAlarm(),
            fill_leg_alarm,
            MIN_REPEAT_NS,
        )

    def on_change(self, state: AlarmState) -> None:
        is_new = state.event_count > self._announced[state.side]
        if is_new and state.state in (Alarm.SLIP, Alarm.TRIP):
            self._announced[state.side] = state.event_count
            event = msg.PerturbationEvent(
                source=int(self.source),
                side=state.side,
                kind=int(state.state),
                direction=state.direction,
                size=state.size_m_s,
                event_count=state.event_count,
            )
            set_stamp(event.header.stamp, state.onset_ns or 0)
            self._events.publish(event)

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        for parameter in parameters:
            if parameter.name == "sensitivity":
                if refusal := _refusal(parameter):
                    return SetParametersResult(successful=False, reason=refusal)
                for tracker in self._trackers:
                    tracker.sensitivity = parameter.value
        return SetParametersResult(successful=True)


def _refusal(sensitivity: Parameter) -> str:
    if type(sensitivity.value) in (int, float) and 0 <= sensitivity.value <= 1:
        return ""
    return (
        f"sensitivity: {sensitivity.value!r} is not valid. "
        "Give a number between 0 (fewest alarms) and 1 (most)."
    )
