"""A speed figure beside its baseline from the same run."""

from typing import NamedTuple


class Comparison(NamedTuple):
    """`max_ratio` is the target for ours / baseline; None where the figure has no target."""

    figure: str
    ours: float
    baseline: float
    unit: str
    baseline_name: str
    max_ratio: float | None
