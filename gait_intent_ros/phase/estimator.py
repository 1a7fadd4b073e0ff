"""Chooses each leg's sensors and method for gait phase."""

from collections.abc import Iterable

from gait_intent_ros.leg.followers import Leg, LegsEstimator
from gait_intent_ros.leg.model import STATE_SITES
from gait_intent_ros.phase.gao import SvdQuadrants
from gait_intent_ros.phase.leg import LegPhase, StanceDivider
from gait_intent_ros.phase.rollover import Rollover
from gait_intent_ros.signals.kinds import SIDES, Side
from gait_intent_ros.signals.states import PhaseState
from gait_intent_ros.signals.streams import StreamSpec, leg_streams


def phase_estimator(
    streams: Iterable[StreamSpec], method: str = "default"
) -> LegsEstimator[PhaseState]:
    """`method` divides an insole's stance."""
    offered = tuple(streams)
    legs: dict[Side, Leg[PhaseState]] = {}
    for side in SIDES:
        if own := leg_streams(offered, side, STATE_SITES):
            divider: StanceDivider | None = None
            if own[0].kind == "insole":
                divider = SvdQuadrants(own[0]) if method == "gao" else Rollover(own[0])
            legs[side] = LegPhase(own, divider)
    return LegsEstimator(offered, legs)
