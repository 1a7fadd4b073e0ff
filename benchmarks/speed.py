"""`make bench`: each speed figure beside its baseline from the same run."""

import argparse
import importlib
import math
import os
import platform
import re
from pathlib import Path

from benchmarks.comparison import Comparison

_SECTIONS = {
    "graph": "graph.measure",
    "controller": "graph.controller",
    "decision": "decision_speed",
    "slip": "slip_speed",
    "predict": "predict_speed",
    "page": "page_speed",
}
_READ_DATA = ("controller", "predict")
_TIME_UNITS = ("s", "ms", "µs")


def table_row(row: Comparison) -> str:
    ratio = row.ours / row.baseline if row.baseline else math.nan
    target = ""
    if row.max_ratio is not None:
        is_met = row.ours <= row.max_ratio * row.baseline
        limit = _ratio_text(row.max_ratio, row.unit)
        bound = f"{'≥' if limit.endswith('faster') else '≤'} {limit}"
        target = f"{bound if row.baseline else 'none'}: {'met' if is_met else '**missed**'}"
    ours, baseline = (f"{_rounded(value)} {row.unit}".strip() for value in row[1:3])
    baseline += f" ({row.baseline_name})"
    cells = (row.figure, ours, baseline, _ratio_text(ratio, row.unit), target)
    return f"| {' | '.join(cells)} |"


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _ratio_text(ratio: float, unit: str) -> str:
    if math.isnan(ratio):
        return ""
    if unit in _TIME_UNITS and (0 < ratio < 0.2 or (unit == "s" and ratio < 1)):
        return f"{_rounded(1 / ratio)}× faster"
    return f"{ratio:.3g}×"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=_SECTIONS, default=list(_SECTIONS))
    parser.add_argument("--data", type=Path, help="a folder that holds imu_modes and imu_stroke")
    arguments = parser.parse_args()
    # As in the nodes, and for the baselines too. This must precede numpy's import.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    processor = named[1] if named else platform.machine()
    print(
        f"{len(os.sched_getaffinity(0))} cores of {processor}, Python {platform.python_version()}"
    )
    print("\n| figure | ours | baseline | ratio | target |\n|---|---|---|---|---|", flush=True)
    for name in arguments.only:
        measure = importlib.import_module(f"benchmarks.{_SECTIONS[name]}").measure
        for row in measure(arguments.data) if name in _READ_DATA else measure():
            print(table_row(row), flush=True)


if __name__ == "__main__":
    main()
