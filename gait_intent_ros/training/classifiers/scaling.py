"""Fits the scaling of features."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.models.scaling import Scaling

ScalingKind = Literal["standard", "min_max"]

# Features are float32, so a spread this small beside the value itself is rounding.
_MIN_RELATIVE_SPREAD = 1e-6


def fit_scaling(features: NDArray[np.floating], kind: ScalingKind = "standard") -> Scaling:
    """A constant feature gets no gain: the data says nothing of what a change in it means."""
    if kind == "standard":
        offset = features.mean(axis=0, dtype=np.float64)
        spread = features.std(axis=0, dtype=np.float64)
    else:
        offset = features.min(axis=0).astype(np.float64)
        spread = features.max(axis=0) - offset
    varies = spread > _MIN_RELATIVE_SPREAD * np.abs(offset)
    return Scaling(offset, np.divide(1.0, spread, out=np.zeros_like(spread), where=varies))
