"""Recipe values that may be lists. A list asks for a search over its values."""

import dataclasses
import itertools
import math
from typing import Any, TypeVar

from gait_intent_ros.errors import InputError

Value = TypeVar("Value", int, float, str)
Part = TypeVar("Part")

Numbers = float | tuple[float, ...]
Counts = int | tuple[int, ...]


def chosen(value: Value | tuple[Value, ...]) -> Value:
    """The one value that a search has left."""
    if not isinstance(value, tuple):
        return value
    if len(value) != 1:
        raise InputError(f"{list(value)} is a list, but no search runs here. Give one value.")
    return value[0]


def require_range(name: str, value: Numbers, low: float, high: float) -> None:
    for number in value if isinstance(value, tuple) else (value,):
        if not low <= number <= high:
            raise InputError(f"{name} is {number:g}. Give a value from {low:g} to {high:g}.")


def axes_of(recipe: Any, prefix: str = "") -> dict[str, tuple[Any, ...]]:
    """The lists in a recipe and its parts, by dotted key, in the order of the fields."""
    axes: dict[str, tuple[Any, ...]] = {}
    for field in dataclasses.fields(recipe):
        key, value = prefix + field.name, getattr(recipe, field.name)
        if dataclasses.is_dataclass(value):
            axes |= axes_of(value, f"{key}.")
        elif isinstance(value, tuple):
            axes[key] = value
    return axes


def point_count(recipe: Any) -> int:
    return math.prod(map(len, axes_of(recipe).values()))


def points_of(recipe: Part) -> list[Part]:
    """A recipe for each combination of the listed values. The last list varies fastest."""
    axes = axes_of(recipe)
    points = []
    for values in itertools.product(*axes.values()):
        point = recipe
        for key, value in zip(axes, values, strict=True):
            point = _replaced(point, key, value)
        points.append(point)
    return points


def _replaced(recipe: Any, key: str, value: object) -> Any:
    name, _, rest = key.partition(".")
    replacement = _replaced(getattr(recipe, name), rest, value) if rest else value
    return dataclasses.replace(recipe, **{name: replacement})
