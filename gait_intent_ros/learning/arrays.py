"""Checks on a fitted model's arrays, so that a damaged model is refused when it is loaded."""

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def require(condition: object, problem: str) -> None:
    if not condition:
        raise InputError(f"{problem} The model is damaged: train it again.")


def require_array(name: str, array: np.ndarray, *shape: int | None) -> None:
    """The array holds finite floats, in this shape. None stands for any length."""
    fits = array.ndim == len(shape) and all(
        wanted in (None, found) for wanted, found in zip(shape, array.shape, strict=True)
    )
    require(fits, f"{name} has the shape {array.shape}, which does not fit the rest.")
    require(array.dtype.kind == "f" and np.isfinite(array).all(), f"{name} is not all numbers.")
