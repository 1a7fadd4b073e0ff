"""Counts that add across recordings and people, and the figures that follow from them."""

import dataclasses
import math
import statistics
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

SameTally = TypeVar("SameTally", bound="Tally")

NOT_APPLICABLE = "not applicable"


class Figure(NamedTuple):
    """A value and the counts behind it: `count` of `total`, or `count` in `total` minutes.

    The value is None where nothing defines it, and infinite for a delay that is mostly misses.
    """

    value: float | None
    unit: str
    count: int  # type: ignore[assignment]  # It hides the tuple's method, which nothing needs.
    total: float | None = None

    @property
    def value_text(self) -> str:
        if self.value is None:
            return NOT_APPLICABLE
        if math.isinf(self.value):
            return "never"
        digits = {
            "ms": 0,
            "µs": 0,
            "inputs": 0,
            "vectors": 0,
            "/min": 2,
            "s": 2,
            "m": 2,
            "m/s": 2,
        }.get(self.unit, 1)
        return f"{self.value:.{digits}f}{'' if self.unit == '/min' else ' '}{self.unit}"

    @property
    def counts_text(self) -> str:
        if self.total is None:
            return f"n = {self.count:,}"
        if self.unit == "/min":
            return f"{self.count:,} in {self.total:.1f} min"
        return f"{self.count:,} of {self.total:,}"

    def __str__(self) -> str:
        return f"{self.value_text} ({self.counts_text})"


def share(count: int, total: int) -> Figure:
    return Figure(100 * count / total if total else None, "%", count, total)


def per_minute(count: int, duration_s: float) -> Figure:
    minutes = duration_s / 60
    return Figure(count / minutes if minutes else None, "/min", count, minutes)


def median_ms(values_ms: Sequence[float]) -> Figure:
    return Figure(statistics.median(values_ms) if values_ms else None, "ms", len(values_ms))


@dataclass(frozen=True)
class Tally(ABC):
    """Every field adds, and starts empty, so that `sum(tallies, Kind())` pools them."""

    def __add__(self: SameTally, other: SameTally) -> SameTally:
        names = (field.name for field in dataclasses.fields(self))
        return type(self)(**{name: getattr(self, name) + getattr(other, name) for name in names})

    @abstractmethod
    def figures(self) -> dict[str, Figure]:
        """By the names that the JSON report and a model's provenance use."""
