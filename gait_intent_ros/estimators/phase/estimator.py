"""Chooses each leg's sensor and method for gait phase."""

from collections.abc import Iterable
from typing import Literal

from gait_intent_ros.estimators.legs import LegsEstimator, LegTracker
from gait_intent_ros.estimators.phase.gao import SvdQuadrants
from gait_intent_ros.estimators.phase.imu_tracker import ImuTracker
from gait_intent_ros.estimators.phase.insole_tracker import InsoleTracker
from gait_intent_ros.estimators.phase.rollover import Rollover
from gait_intent_ros.estimators.states import PhaseState
from gait_intent_ros.signals.streams import SIDES, Side, StreamSpec, leg_stream

PhaseMethod = Literal["default", "gao"]

_SITES_BEST_FIRST = ("insole", "foot", "ankle", "shank")


def phase_estimator(
    streams: Iterable[StreamSpec], method: PhaseMethod = "default"
) -> LegsEstimator[PhaseState]:
    """`method` divides an insole's stance. A leg with no insole uses its lowest IMU."""
    offered = tuple(streams)
    trackers: dict[Side, LegTracker[PhaseState]] = {}
    for side in SIDES:
        spec = leg_stream(offered, side, _SITES_BEST_FIRST)
        if spec is None:
            continue
        if spec.kind == "imu":
            trackers[side] = ImuTracker(spec, side)
        else:
            divider = SvdQuadrants(spec) if method == "gao" else Rollover(spec)
            trackers[side] = InsoleTracker(spec, side, divider)
    return LegsEstimator(trackers)
