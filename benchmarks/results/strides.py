"""Strides, and modes with no model."""

from collections.abc import Callable

from benchmarks.results.columns import Findings, Studies
from benchmarks.results.data import Data
from benchmarks.results.tables import filled

STUDIES: dict[str, Callable[[Data], Findings]] = {}


def section(studies: Studies) -> str:
    return filled(__file__)
