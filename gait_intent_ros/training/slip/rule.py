"""Sets the sliding rule's threshold from a lab's own steps and slips."""

import logging
from collections.abc import Sequence

import numpy as np

from gait_intent_ros.estimators.slip.rule import SlidingRule
from gait_intent_ros.estimators.states import Reason
from gait_intent_ros.models.arrays import Floats
from gait_intent_ros.models.slip_model import THRESHOLD_RANGE_M_S
from gait_intent_ros.signals.block import NS_PER_MS, Times
from gait_intent_ros.terminal import counted
from gait_intent_ros.training.slip.legs import TrainingLeg, near

_SLIP_NS = 500 * NS_PER_MS
# One leg's landings are further apart than this, and one landing is shorter.
_BETWEEN_LANDINGS_NS = 400 * NS_PER_MS
_MARGIN = 1.05
# A few minutes of smooth steps would allow a hair trigger. This share of a weak slip is quick
# enough, and leaves room for the next wearer's harder steps.
_FRACTION_OF_WEAK_SLIP = 1 / 3
_WEAK_PERCENTILE = 10
_HIGHEST_FLOOR_M_S = 0.55


def fit_threshold_m_s(legs: Sequence[TrainingLeg], false_alarms_per_min: float) -> float:
    """The lowest speed at which no more ordinary landings alarm than the rate allows."""
    landings_m_s, slips_m_s = [0.0], []
    for leg in counted(legs, "Following the legs"):
        times_ns, sliding_m_s = _follow(leg)
        for onset_ns in leg.onsets_ns:
            slips_m_s.append(sliding_m_s[near(times_ns, [onset_ns], 0, _SLIP_NS)].max(initial=0))
        ordinary = leg.is_ordinary(times_ns)
        cuts = np.flatnonzero(np.diff(times_ns[ordinary]) > _BETWEEN_LANDINGS_NS) + 1
        landings_m_s += [part.max(initial=0) for part in np.split(sliding_m_s[ordinary], cuts)]
    minutes = sum({leg.trial: leg.duration_s for leg in legs}.values()) / 60
    allowed = min(int(false_alarms_per_min * minutes), len(landings_m_s) - 1)
    quiet_m_s = _MARGIN * sorted(landings_m_s, reverse=True)[allowed]
    weak_m_s = float(np.percentile(slips_m_s, _WEAK_PERCENTILE))
    floor_m_s = min(_FRACTION_OF_WEAK_SLIP * weak_m_s, _HIGHEST_FLOOR_M_S)
    threshold_m_s = float(np.clip(max(quiet_m_s, floor_m_s), *THRESHOLD_RANGE_M_S))
    if missed := sum(speed_m_s < threshold_m_s for speed_m_s in slips_m_s):
        logging.getLogger("gait_intent_ros").warning(
            f"{missed} of the {len(slips_m_s)} labelled slips do not show as a foot that slides "
            "forward after it lands, and will raise no alarm. Check their onsets and legs. "
            "For other perturbations, try --recipe suzuki."
        )
    return threshold_m_s


def _follow(leg: TrainingLeg) -> tuple[Times, Floats]:
    """The times at which the foot seems to slide, and how fast."""
    rule = SlidingRule(leg.rate_hz, threshold_m_s=1.0)
    times_ns, speeds_m_s = [], []
    for step in leg.steps():
        if step is None:
            rule.reset()
        elif (speed_m_s := rule.weigh(step)) and not isinstance(speed_m_s, Reason):
            times_ns.append(step.time_ns)
            speeds_m_s.append(speed_m_s)
    return np.array(times_ns, dtype=np.int64), np.array(speeds_m_s)
