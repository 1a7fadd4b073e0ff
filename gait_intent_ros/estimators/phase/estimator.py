"""Chooses each leg's sensors and method for gait phase."""

from collections.abc import Iterable
from typing import Literal

from gait_intent_ros.estimators.legs import Leg, LegsEstimator
from gait_intent_ros.estimators.phase.gao import SvdQuadrants
from gait_intent_ros.estimators.phase.leg import LegPhase, StanceDivider
from gait_intent_ros.estimators.phase.rollover import Rollover
from gait_intent_ros.estimators.states import PhaseState
from gait_intent_ros.leg.model import CONTACT_SITES
from gait_intent_ros.signals.streams import SIDES, Side, StreamSpec, leg_streams

PhaseMethod = Literal["default", "gao"]


def phase_estimator(
    streams: Iterable[StreamSpec], method: PhaseMethod = "default"
) -> LegsEstimator[PhaseState]:
    """`method` divides an insole's stance. Without an insole, a leg follows its lowest IMU."""
    offered = tuple(streams)
    legs: dict[Side, Leg[PhaseState]] = {}
    for side in SIDES:
        if own := leg_streams(offered, side, (*CONTACT_SITES, "thigh")):
            divider: StanceDivider | None = None
            if own[0].kind == "insole":
                divider = SvdQuadrants(own[0]) if method == "gao" else Rollover(own[0])
            legs[side] = LegPhase(side, own, divider)
    return LegsEstimator(offered, legs)
