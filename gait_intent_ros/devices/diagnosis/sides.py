"""Finds sensors that are worn on the other leg than their names say."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from gait_intent_ros.leg.model import CONTACT_SITES
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.kinds import KINDS, Readings, Side
from gait_intent_ros.signals.streams import StreamSpec

_CLEAR_CORRELATION = 0.3
_LIFTED_BELOW, _BEARING_ABOVE = 0.15, 0.55
_STILL_BELOW, _SWINGING_ABOVE = 0.15, 0.2


def _swing(spec: StreamSpec, block: SampleBlock) -> Readings:
    """A signal that is high while the leg is in the air."""
    trace = KINDS[spec.kind].trace(block.values.astype(np.float64))
    if spec.kind == "joint":
        return np.abs(np.gradient(np.convolve(np.unwrap(trace), np.ones(9), "valid")))
    return -trace if spec.kind == "insole" else trace


def crossed_pairs(
    walking: Mapping[StreamSpec, SampleBlock],
) -> Iterator[tuple[StreamSpec, StreamSpec]]:
    """Sensors named for one leg, of which one swings while the other stands.

    A thigh or a joint turns about as fast in stance as in swing, so it cannot bear witness.
    """
    witnesses = [spec for spec in walking if spec.site in CONTACT_SITES]
    for first, second in combinations(witnesses, 2):
        if first.side == second.side:
            one, other = walking[first], walking[second]
            origin_ns = one.times_ns[0]
            aligned = np.interp(
                one.times_ns - origin_ns, other.times_ns - origin_ns, _swing(second, other)
            )
            if (
                np.ptp(aligned)
                and np.corrcoef(_swing(first, one), aligned)[0, 1] < -_CLEAR_CORRELATION
            ):
                yield first, second


def _is_on_the_left(spec: StreamSpec, walking: SampleBlock, pose: SampleBlock) -> bool | None:
    """Judged while the wearer stands on the left leg and swings the right; None if unclear.

    The sensor's own range in walking is the yardstick.
    """
    low, high = np.percentile(_swing(spec, walking), [5, 95])
    least, usual, most = (np.percentile(_swing(spec, pose), [10, 50, 90]) - low) / (high - low)
    if spec.kind == "insole":
        standing, lifted = most < 1 - _BEARING_ABOVE, least > 1 - _LIFTED_BELOW
    else:
        standing, lifted = most < _STILL_BELOW, usual > _SWINGING_ABOVE
    return bool(standing) if standing or lifted else None


def place_sensors(
    walking: Mapping[StreamSpec, SampleBlock], pose: Mapping[str, SampleBlock]
) -> dict[StreamSpec, Side]:
    """The leg that each sensor is on, where the pose shows it."""
    places: dict[StreamSpec, Side] = {}
    for spec, block in walking.items():
        on_the_left = _is_on_the_left(spec, block, pose[spec.name]) if spec.name in pose else None
        if on_the_left is not None:
            places[spec] = "left" if on_the_left else "right"
    # Where both of a pair seem to be on one leg, the wearer stood on both or walked on.
    seats = Counter((spec.site, side) for spec, side in places.items())
    return {spec: side for spec, side in places.items() if seats[spec.site, side] == 1}
