"""Turns what the leg model finds of an IMU's units and axes into the rig's own terms."""

from collections.abc import Collection

import numpy as np

from gait_intent_ros.devices.diagnosis.findings import Findings, Readings
from gait_intent_ros.leg import faults
from gait_intent_ros.leg.imu.plausibility import has_gravity
from gait_intent_ros.signals.streams import GRAVITY_M_S2, StreamSpec

# At rest, gravity can be judged closely.
_AT_REST_SPREAD = 0.03
_AT_REST_G = (0.85, 1.15)
_FASTEST_AT_REST_RAD_S = 1.5
_MOVING_SPREAD = 0.25
# Below any walk's rate, even on a gyro whose range is set wrongly.
_CONVERTED_TWICE_RAD_S = 0.2
_STEADY_FRACTION = 0.35
_IN_G = (0.7, 3.5)


def turning_rate(readings: Readings) -> Readings:
    return np.linalg.norm(readings[:, 3:], axis=1)


def with_gravity(readings: Readings) -> Readings:
    """Acceleration scaled to gravity, so that one wrong unit does not hide another."""
    size = _acceleration(readings)
    scale = 1.0 if has_gravity(size) or not size else GRAVITY_M_S2 / size
    return readings * np.repeat([scale, 1.0], 3)


def examine_imu(spec: StreamSpec, readings: Readings, seen: Collection[faults.Fault]) -> Findings:
    """`seen` holds what the leg model found in `with_gravity(readings)`."""
    size = _acceleration(readings)
    peak_rate = float(np.percentile(turning_rate(readings), 95))
    spread = float(np.linalg.norm(readings[:, :3].std(axis=0))) / (size or 1)
    findings = Findings(level=f"{size:.3g} m/s², {peak_rate:.2g} rad/s")
    at_rest = spread < _AT_REST_SPREAD
    # Gravity keeps its direction over a stride, while the leg's own acceleration cancels.
    lacks_gravity = bool(np.linalg.norm(readings[:, :3].mean(axis=0)) < _STEADY_FRACTION * size)
    if (
        lacks_gravity
        or not has_gravity(size)
        or (at_rest and not _AT_REST_G[0] < size / GRAVITY_M_S2 < _AT_REST_G[1])
    ):
        findings.faults.append(_explain_acceleration(size, lacks_gravity))

    flat = np.ptp(readings, axis=0) == 0
    if faults.GYRO_TOO_HIGH in seen or (at_rest and peak_rate > _FASTEST_AT_REST_RAD_S):
        findings.faults.append(
            f"The rate of turn reaches {peak_rate:.3g}, too much for this movement in rad/s. "
            f"It is probably in °/s: {_rescale('last', np.radians(1))}"
        )
    elif faults.GYRO_TOO_LOW in seen and not flat[3:].all():
        fix = "Check 'scale' against the range that the gyro is set to."
        if peak_rate < _CONVERTED_TWICE_RAD_S:
            fix = f"It was probably converted from °/s twice: {_rescale('last', np.degrees(1))}"
        findings.faults.append(
            f"The leg moves, but the rate of turn reaches only {peak_rate:.2g} rad/s. {fix}"
        )
    # Without gravity in it, noise alone has a large relative spread.
    if spread > _MOVING_SPREAD and not lacks_gravity:
        findings.mark_faulty(
            spec, flat, "constant while the leg moves. Check that the device sends all six axes."
        )
    else:
        findings.unjudged.append("gyro units and dead axes")
    return findings


def _acceleration(readings: Readings) -> float:
    return float(np.median(np.linalg.norm(readings[:, :3], axis=1)))


def _rescale(which: str, factor: float) -> str:
    return f"multiply the {which} three factors of 'scale' in the rig by {factor:.6g}."


def _explain_acceleration(size: float, lacks_gravity: bool) -> str:
    seen = f"Acceleration is {size:.3g} where gravity alone gives 9.81 m/s²."
    if lacks_gravity or size < _IN_G[0]:
        return f"{seen} Set the device to send acceleration with gravity, and check 'scale'."
    if size < _IN_G[1]:
        return f"{seen} It is probably in g: {_rescale('first', GRAVITY_M_S2)}"
    return f"{seen} Check 'scale' against the range that the device is set to."
