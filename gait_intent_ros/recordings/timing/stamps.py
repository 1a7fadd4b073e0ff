"""Checks a clock against its own neighbouring stamps, and against a file's other clocks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# The longest run of stamps that can be found astray, and so the context that `mended` needs.
CONTEXT = 256
STRAYS_NOTICE = "stamps that their neighbours contradict are replaced, from {:.3f} s on."
_PACE_TOLERANCE = 0.1
_GAP_STEPS = 2.5
# In tolerances. With one neighbour only, it takes this much to tell against a stamp.
_LONE_STAMP_APART = 20
_LONGEST_JITTER_S = 0.5


def mended(stamps: NDArray[Any], tolerance: float, ends: tuple[bool, bool]) -> NDArray[Any]:
    """With each stray replaced; the same array if there is none.

    A run is astray if it lies outside the stamps on both sides of it, and these leave just the room
    for it. A gap or a true jump does not come back, and stays. `ends` says whether the first stamp
    and the last are the clock's own, and so have no other neighbour.
    """
    steps = np.diff(stamps)
    if len(steps) < 3 or (steps.min() >= -tolerance and steps.max() <= tolerance):
        return stamps
    reach = max(tolerance, _GAP_STEPS * float(np.median(steps)))
    is_odd = (steps < -tolerance) | (steps > reach)
    if not is_odd.any() or is_odd.all():
        return stamps
    usual = float(steps[~is_odd].mean())
    result, settled = stamps.copy(), 0
    for last in np.flatnonzero(is_odd).tolist():
        if last < settled:
            continue
        later = (stamps[last + 1 : last + 2 + CONTEXT] - stamps[last]).astype(np.float64)
        rooms = usual * np.arange(1, len(later) + 1)
        fits = np.abs(later - rooms) <= np.maximum(reach, _PACE_TOLERANCE * rooms)
        if (count := int(fits[1:].argmax()) + 1 if fits[1:].any() else 0) and (
            (later[:count] < -tolerance) | (later[:count] > later[count] + tolerance)
        ).all():
            between = max(later[count], 0) * np.arange(1, count + 1) / (count + 1)
            result[last + 1 : last + 1 + count] = stamps[last] + between.astype(stamps.dtype)
            settled = last + count + 1
    for is_end, at, inward in zip(ends, (0, -1), (1, -1), strict=True):
        lone, near = (
            inward * (result[at + n * inward + inward] - result[at + n * inward]) for n in (0, 1)
        )
        if is_end and abs(lone) > _LONE_STAMP_APART * reach and abs(near) <= reach:
            result[at] = result[at + inward] - stamps.dtype.type(inward * usual)
    return stamps if (result == stamps).all() else result


def paces_agree(elapsed: float, other_elapsed: float) -> bool:
    """Of two clocks, over the same samples."""
    return abs(elapsed - other_elapsed) <= _PACE_TOLERANCE * min(elapsed, other_elapsed)


def dejittered_s(stamps_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """For a steady sensor whose stamps step back, as when a host stamps what arrives in bursts.

    Each stretch gets its straight line. A step that the jitter cannot explain stays a gap.
    """
    steps_s = np.diff(stamps_s)
    back_s = -steps_s[(steps_s < 0) & (steps_s > -_LONGEST_JITTER_S)]
    if len(back_s) < 3:
        return stamps_s
    longest_s = 1.5 * back_s.max() + _GAP_STEPS * np.median(steps_s)
    lines = []
    for own_s in np.split(stamps_s, np.flatnonzero(np.abs(steps_s) > longest_s) + 1):
        counts = np.arange(len(own_s))
        is_line = len(own_s) > 2
        lines.append(np.polyval(np.polyfit(counts, own_s, 1), counts) if is_line else own_s)
    return np.concatenate(lines)
