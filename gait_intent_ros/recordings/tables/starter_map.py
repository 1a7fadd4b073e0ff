"""Guesses a column map from a table's names and first rows, for the user to correct."""

import json
import re
from collections.abc import Sequence

import numpy as np

from gait_intent_ros.settings.column_map import TIME_UNITS_NS
from gait_intent_ros.signals.streams import IMU_SITES

# Sensors sample faster than this, so the coarsest unit that gives a shorter step is the likely one.
_LONGEST_STEP_NS = 250_000_000


def starter_map(names: Sequence[str], rows: Sequence[Sequence[str]], header: bool) -> str:
    """`rows` are the cells of the lines below the names."""
    times = _matching(names, r"time|stamp|^t\b|^t_")[:1]
    labels = _matching(names, r"label|activity|mode|class|task")[:1]
    lines = ["table:"] if header else ["table:", "  header: false  # columns go by number"]
    if times:
        column = names.index(times[0])
        unit = _time_unit([row[column] for row in rows if column < len(row)])
        lines += [f"  time_column: {_quoted(times[0])}", f"  time_unit: {unit}  # s, ms, us or ns"]
    else:
        lines += ["  rate_hz: 100  # or name a time_column"]
    rest = [name for name in _matching(names, ".") if name not in times + labels]
    muscles = _matching(rest, "emg")
    rest = [name for name in rest if name not in muscles]
    right = _matching(rest, r"right|(?<![a-z])r(?![a-z])")
    streams = _leg("left", [name for name in rest if name not in right]) + _leg("right", right)
    if muscles:
        streams += _stream("emg:", muscles)
    lines += ["  streams:", *(streams or _stream("left_insole:  # from heel to toe", rest))]
    if labels:
        lines += ["  labels:", "    mode:", f"      column: {_quoted(labels[0])}"]
        lines += ["      words: {walk: level_walk}  # your words, and ours"]
    return "\n".join(lines)


def _leg(side: str, names: Sequence[str]) -> list[str]:
    lines = []
    if cells := _matching(names, r"press|force|fsr|cell|heel|toe"):
        lines += _stream(f"{side}_insole:  # from heel to toe", cells)
    acc = _matching(names, r"acc|(?<![a-z])a_?[xyz]")[:3]
    gyro = _matching(names, r"gyr|angular|(?<![a-z])g_?[xyz]")[:3]
    if len({*acc, *gyro}) == 6:
        site = next((site for site in IMU_SITES if site in acc[0]), IMU_SITES[0])
        lines += _stream(f"{side}_{site}:", acc + gyro)
        acc_unit = "g" if re.search(r"[\[(_ ]g[\])]?$", acc[0]) else "m/s^2"
        gyro_unit = "deg/s" if re.search(r"deg|dps|°", gyro[0]) else "rad/s"
        lines += [f"      acc_unit: {acc_unit}  # m/s^2, g, or a factor"]
        lines += [f"      gyro_unit: {gyro_unit}  # rad/s, deg/s, or a factor"]
    return lines


def _stream(title: str, columns: Sequence[str]) -> list[str]:
    return [f"    {title}", f"      columns: {_quoted(columns)}"]


def _time_unit(cells: Sequence[str]) -> str:
    try:
        steps = np.diff([float(cell.replace(",", ".")) for cell in cells])
    except ValueError:
        return "s"
    step = np.median(steps[steps > 0]) if (steps > 0).any() else 0
    return next((u for u, tick in TIME_UNITS_NS.items() if step * tick < _LONGEST_STEP_NS), "ns")


def _matching(names: Sequence[str], pattern: str) -> list[str]:
    return list(dict.fromkeys(name for name in names if re.search(pattern, name)))


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
