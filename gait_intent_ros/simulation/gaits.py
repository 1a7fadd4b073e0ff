"""One step of each mode, as key frames: stylised shapes of adult gait, fitted to no recording.

Keys are percent of the stride. A step runs from mid-stance (25) through toe-off (62) and the foot's
strike (100) to the next mid-stance (125), where every mode is close to the standing pose, so any
step can follow any other. Angles are degrees, positive with the toes up or the segment's lower end
ahead. Velocities are the ankle's, in m/s. Loads are shares of body weight, and muscles are shares
of a strong contraction.
"""

from collections.abc import Mapping
from typing import NamedTuple

START, TOE_OFF, STRIKE, END = 25, 62, 100, 125

SOLE_REGIONS = ("heel", "midfoot", "ball", "toe")
MUSCLES = ("tibialis_anterior", "gastrocnemius", "rectus_femoris", "biceps_femoris")

Keys = Mapping[int, float]

STANDING = {
    **dict.fromkeys(("foot", "shank", "thigh", "forward", "upward"), 0.0),
    **dict(zip(SOLE_REGIONS, (0.24, 0.08, 0.15, 0.03), strict=True)),
    **dict(zip(MUSCLES, (0.03, 0.07, 0.03, 0.03), strict=True)),
}


class Gait(NamedTuple):
    stride_s: float
    curves: Mapping[str, Keys]


_LEVEL: Mapping[str, Keys] = {
    "foot": {25: 0, 36: 0, 45: -6, 52: -20, 61: -62, 65: -68, 80: -22, 90: 10, 99: 24, 109: 0},
    "shank": {25: -6, 40: -16, 50: -27, 61: -50, 66: -54, 98: 22, 110: 4},
    "thigh": {25: 5, 40: -10, 52: -15, 62: -5, 75: 18, 87: 26, 100: 22, 112: 18},
    "forward": {25: 0, 36: 0, 50: 0.4, 62: 2.2, 82: 3.7, 90: 3.2, 96: 1.3, 100: 0.4, 109: 0},
    "upward": {25: 0, 36: 0, 60: 0.7, 68: 0, 78: -0.8, 93: 0, 100: -0.3, 103: -0.1, 109: 0},
    "heel": {25: 0.32, 40: 0, 100: 0, 102: 0.45, 112: 0.85},
    "midfoot": {25: 0.28, 34: 0.25, 50: 0, 105: 0, 116: 0.2},
    "ball": {25: 0.2, 46: 0.8, 54: 0.45, 61: 0, 109: 0},
    "toe": {25: 0.01, 40: 0.12, 53: 0.4, 60: 0.15, 62: 0, 118: 0},
    "tibialis_anterior": {25: 0.05, 55: 0.05, 70: 0.35, 85: 0.2, 103: 0.6, 115: 0.08},
    "gastrocnemius": {25: 0.2, 43: 0.65, 57: 0.04, 110: 0.04},
    "rectus_femoris": {25: 0.05, 52: 0.05, 62: 0.15, 75: 0.04, 92: 0.06, 108: 0.3},
    "biceps_femoris": {25: 0.05, 75: 0.04, 94: 0.4, 112: 0.12},
}

_RAMP_ASCENT: Mapping[str, Keys] = {
    **_LEVEL,
    "foot": {25: 9, 36: 9, 45: 3, 52: -12, 61: -56, 65: -62, 80: -18, 90: 12, 99: 24, 108: 9},
    "shank": {25: -10, 40: -17, 50: -26, 61: -47, 66: -51, 98: 11, 110: -2},
    "thigh": {25: 14, 40: -4, 52: -13, 62: -4, 75: 24, 90: 42, 100: 40, 112: 31},
    "forward": {25: 0, 36: 0, 50: 0.3, 62: 1.8, 82: 3.1, 90: 2.6, 96: 1.0, 100: 0.3, 108: 0},
    "upward": {25: 0, 36: 0, 61: 0.95, 70: 0.45, 80: -0.2, 92: 0.2, 100: -0.2, 103: -0.1, 108: 0},
    "heel": {25: 0.24, 38: 0, 100: 0, 102: 0.35, 112: 0.62},
    "ball": {25: 0.32, 47: 0.92, 55: 0.5, 61: 0, 107: 0},
    "gastrocnemius": {25: 0.3, 45: 0.95, 58: 0.04, 110: 0.06},
    "biceps_femoris": {25: 0.3, 45: 0.06, 78: 0.04, 96: 0.4, 112: 0.55},
}

_RAMP_DESCENT: Mapping[str, Keys] = {
    **_LEVEL,
    "foot": {25: -9, 38: -9, 46: -15, 53: -30, 61: -66, 65: -72, 80: -28, 90: 2, 99: 14, 109: -9},
    "shank": {25: -14, 40: -27, 50: -39, 61: -59, 66: -62, 98: 19, 110: -2},
    "thigh": {25: 9, 40: 0, 52: -4, 62: 3, 75: 17, 85: 21, 100: 17, 112: 16},
    "forward": {25: 0, 38: 0, 50: 0.4, 62: 2.0, 82: 3.4, 90: 3.0, 96: 1.2, 100: 0.4, 109: 0},
    "upward": {25: 0, 38: 0, 59: 0.5, 66: 0, 78: -1.1, 93: -0.4, 100: -0.5, 103: -0.1, 109: 0},
    "heel": {25: 0.42, 43: 0, 100: 0, 102: 0.6, 110: 1.05},
    "ball": {25: 0.18, 46: 0.6, 54: 0.35, 61: 0, 109: 0},
    "gastrocnemius": {25: 0.15, 42: 0.3, 57: 0.04, 110: 0.06},
    "rectus_femoris": {25: 0.25, 50: 0.3, 75: 0.04, 92: 0.08, 109: 0.6},
}

_STAIR_ASCENT: Mapping[str, Keys] = {
    "foot": {25: 0, 40: 0, 52: -10, 62: -42, 67: -46, 82: -14, 96: 2, 100: -3, 108: 0},
    "shank": {25: -16, 40: -12, 52: -10, 60: -15, 72: -44, 86: -22, 97: -9, 112: -20},
    "thigh": {25: 32, 40: 15, 54: 5, 62: 8, 76: 42, 90: 60, 100: 56, 112: 47},
    "forward": {25: 0, 42: 0, 58: 0.2, 68: 0.7, 82: 2.0, 92: 1.0, 100: 0.1, 104: 0},
    "upward": {25: 0, 42: 0, 56: 0.4, 69: 1.5, 82: 0.3, 94: -0.35, 100: -0.2, 104: 0},
    "heel": {25: 0.14, 40: 0, 106: 0, 118: 0.16},
    "midfoot": {25: 0.22, 48: 0, 102: 0, 114: 0.26},
    "ball": {25: 0.45, 50: 0.85, 61: 0, 100: 0, 102: 0.25, 113: 0.55},
    "toe": {25: 0.05, 53: 0.36, 60: 0.14, 62: 0, 101: 0, 113: 0.06},
    "tibialis_anterior": {25: 0.08, 58: 0.06, 76: 0.55, 95: 0.2, 112: 0.12},
    "gastrocnemius": {25: 0.25, 52: 0.9, 63: 0.05, 105: 0.06},
    "rectus_femoris": {25: 0.55, 45: 0.08, 92: 0.08, 113: 0.9},
    "biceps_femoris": {25: 0.3, 50: 0.15, 68: 0.45, 88: 0.08, 112: 0.3},
}

_STAIR_DESCENT: Mapping[str, Keys] = {
    "foot": {25: 0, 38: 0, 50: -12, 62: -42, 67: -46, 84: -22, 95: -17, 100: -19, 111: 0},
    "shank": {25: -14, 40: -26, 52: -42, 63: -56, 97: 6, 111: -7},
    "thigh": {25: 14, 40: 14, 52: 22, 66: 36, 78: 37, 92: 24, 100: 19, 112: 18},
    "forward": {25: 0, 38: 0, 54: 0.3, 66: 1.3, 80: 2.1, 92: 0.9, 100: 0.05, 106: 0},
    "upward": {25: 0, 38: 0, 58: 0.4, 68: 0, 86: -1.2, 100: -0.65, 105: -0.3, 111: 0},
    "heel": {25: 0.24, 42: 0, 107: 0, 116: 0.3},
    "midfoot": {25: 0.2, 48: 0, 104: 0, 114: 0.24},
    "ball": {25: 0.36, 48: 0.62, 61: 0, 100: 0, 102: 0.45, 109: 1.0},
    "toe": {25: 0.05, 52: 0.26, 60: 0.1, 62: 0, 100: 0, 106: 0.22},
    "tibialis_anterior": {25: 0.15, 50: 0.1, 68: 0.25, 90: 0.06, 112: 0.2},
    "gastrocnemius": {25: 0.15, 60: 0.04, 86: 0.08, 104: 0.7, 116: 0.2},
    "rectus_femoris": {25: 0.25, 48: 0.7, 66: 0.06, 92: 0.08, 108: 0.45},
    "biceps_femoris": {25: 0.06, 55: 0.06, 72: 0.2, 92: 0.12, 112: 0.08},
}

GAITS = {
    "level_walk": Gait(1.08, _LEVEL),
    "ramp_ascent": Gait(1.16, _RAMP_ASCENT),
    "ramp_descent": Gait(1.02, _RAMP_DESCENT),
    "stair_ascent": Gait(1.32, _STAIR_ASCENT),
    "stair_descent": Gait(1.14, _STAIR_DESCENT),
}

# A slip replaces these curves after the strike, and that quarter of the stride lasts longer: the
# heel shoots ahead, and the shank stays tilted back until the wearer catches up.
SLIP_SLOWING = 2.6
SLIP: Mapping[str, Keys] = {
    "forward": {101: 0.8, 103: 2.1, 106: 2.9, 110: 1.9, 116: 0},
    "foot": {104: 17, 110: 13, 118: 0},
    "shank": {102: 22, 108: 28, 113: 24},
    "heel": {101: 0.4, 104: 0.45, 110: 0.4, 118: 0.7},
    "tibialis_anterior": {102: 0.6, 106: 1.1, 118: 0.3},
    "biceps_femoris": {102: 0.3, 106: 1.1, 118: 0.3},
}


class Disturbance(NamedTuple):
    """Curves that add to a step's own from `percent` on. Their keys are seconds since then."""

    percent: int
    curves: Mapping[str, Mapping[float, float]]


def _belt(speed_m_s: float) -> Disturbance:
    """The belt carries the planted foot off and eases back, and the leg pivots about the hip."""
    pivot = {0.0: 0.0, 0.1: 2 * speed_m_s, 0.4: 10 * speed_m_s, 0.9: 0.0}
    forward = {0.0: 0.0, 0.1: speed_m_s, 0.16: speed_m_s, 0.5: 0.0}
    return Disturbance(112, {"forward": forward, "shank": pivot, "thigh": pivot})


DISTURBANCES = {
    "forward_belt": _belt(0.9),
    "backward_belt": _belt(-0.9),
    # The toe is caught early in the swing, and the leg is then lifted over the obstacle.
    "trip": Disturbance(
        74,
        {
            "forward": {0.0: 0.0, 0.06: -2.6, 0.11: -2.4, 0.2: 0.0},
            "upward": {0.0: 0.0, 0.12: 0.7, 0.2: -0.5, 0.27: 0.0},
            "foot": {0.0: 0.0, 0.1: -22.0, 0.26: 0.0},
            "shank": {0.0: 0.0, 0.11: -16.0, 0.26: 0.0},
        },
    ),
}
