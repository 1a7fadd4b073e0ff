"""Insoles or IMUs in, `gait_phase` out."""

from typing import Any

from gait_intent_ros import msg, topics
from gait_intent_ros.estimators.phase.estimator import phase_estimator
from gait_intent_ros.estimators.states import PhaseState
from gait_intent_ros.nodes.conversions import fill_leg_phase
from gait_intent_ros.nodes.estimation.legs_node import LegsNode


class GaitPhaseNode(LegsNode[PhaseState]):
    def __init__(self, **options: Any) -> None:
        super().__init__("gait_phase", **options)
        estimator = phase_estimator(self.offered_streams(), self.rig.phase.method)
        self.serve(
            estimator,
            PhaseState,
            topics.GAIT_PHASE,
            msg.GaitPhase(),
            fill_leg_phase,
            min_repeat_ns=0,
        )
