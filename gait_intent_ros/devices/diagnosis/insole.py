"""Judges an insole by the shape of its steps, so that no unit or offset is assumed."""

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.devices.diagnosis.findings import Findings, name_channels
from gait_intent_ros.leg.insole.calibration import calibrate
from gait_intent_ros.signals.kinds import Readings
from gait_intent_ros.signals.streams import StreamSpec

_NEAR_AN_END = 0.1
_MIN_SWING_FRACTION = 0.12
_MIN_CELL_RANGE = 0.01
_SIGNIFICANT_NOISES = 10
# Dense insoles have cells under the arch and at the rim that a sound foot never presses.
_MAX_CELLS_ALL_PRESSED = 12

_NEGATED_FIX = "change the sign of 'scale' in the rig"


def examine_insole(spec: StreamSpec, readings: Readings) -> Findings:
    total = readings.sum(axis=1)
    findings = Findings(level=f"load {total.min():.4g} to {total.max():.4g}")
    ranges = np.ptp(readings, axis=0)
    # Steps show whichever way up the load is. With one cell negated, they show without that one.
    upright = readings[:, readings.mean(axis=0) < readings.min(axis=0) + ranges / 2]
    findings.stepping = any(
        each.size and calibrate(each, spec.rate_hz) for each in (readings, -readings, upright)
    )
    if not findings.stepping:
        if np.median(total) < -_SIGNIFICANT_NOISES * np.abs(np.diff(total)).mean():
            findings.faults.append(
                f"The load is negative, so it is probably negated: {_NEGATED_FIX}. "
                "If that is only an offset, a check while walking will pass."
            )
        findings.unjudged.append("the load's sign and dead cells")
        return findings

    idle = ranges < _MIN_CELL_RANGE * ranges.max()
    levels = (readings[:, ~idle] - readings[:, ~idle].min(axis=0)) / ranges[~idle]
    # In swing every cell rests at once. No moment of stance presses them all to their peaks.
    mean_level = levels.mean(axis=1)
    low_fraction = np.mean(mean_level < _NEAR_AN_END)
    if np.mean(mean_level > 1 - _NEAR_AN_END) > max(_MIN_SWING_FRACTION, 3 * low_fraction):
        findings.faults.append(f"The reading falls under load, so it is negated: {_NEGATED_FIX}.")
    elif (negated := _negated_cells(levels, idle)).any():
        findings.faults.append(
            f"{name_channels(spec, negated)}: highest while the foot is in the air, "
            f"so negated: {_NEGATED_FIX}."
        )
    _judge_idle_cells(spec, readings, idle, findings)
    return findings


def _negated_cells(levels: Readings, idle: NDArray[np.bool_]) -> NDArray[np.bool_]:
    negated = np.zeros_like(idle)
    in_the_air = np.mean(levels < _NEAR_AN_END, axis=1) >= 0.7
    if in_the_air.mean() > _MIN_SWING_FRACTION:
        negated[~idle] = np.median(levels[in_the_air], axis=0) > 1 - _NEAR_AN_END
    return negated


def _judge_idle_cells(
    spec: StreamSpec, readings: Readings, idle: NDArray[np.bool_], findings: Findings
) -> None:
    resting = np.median(readings[:, ~idle].min(axis=0))
    swing = np.median(np.ptp(readings[:, ~idle], axis=0))
    stuck = idle & (readings.min(axis=0) > resting + swing / 4)
    findings.mark_faulty(
        spec, stuck, "stuck at a high reading through every step. Look for a short or a crease."
    )
    dead = idle & ~stuck
    if len(idle) <= _MAX_CELLS_ALL_PRESSED or dead.mean() > 0.5:
        findings.mark_faulty(
            spec, dead, "dead through every step. Check the wire, and that the foot covers it."
        )
    elif dead.any():
        findings.unjudged.append(f"{name_channels(spec, dead)}, which the foot never pressed")
