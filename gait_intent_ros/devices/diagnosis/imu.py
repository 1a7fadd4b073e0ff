"""Judges an IMU's units and axes by gravity, and by what a leg can do."""

import numpy as np

from gait_intent_ros.devices.diagnosis.findings import Findings, Readings
from gait_intent_ros.signals.streams import GRAVITY_M_S2, StreamSpec

# The median magnitude of acceleration, in g. Running and jumping raise it, but never this far.
_PLAUSIBLE_G = (0.7, 3.5)
_PLAUSIBLE_AT_REST_G = (0.85, 1.15)
_AT_REST_SPREAD = 0.03
_MOVING_SPREAD = 0.25
# A sprinter's foot peaks near this rate; the slowest shuffle, read in °/s, is above it.
_FASTEST_RAD_S = 25.0
_SWINGING_RAD_S = 0.8
_SLOWEST_WHILE_MOVING_RAD_S = 0.2
_FASTEST_AT_REST_RAD_S = 1.5


def turning_rate(readings: Readings) -> Readings:
    return np.linalg.norm(readings[:, 3:], axis=1)


def examine_imu(spec: StreamSpec, readings: Readings) -> Findings:
    force = float(np.median(np.linalg.norm(readings[:, :3], axis=1)))
    peak_rate = float(np.percentile(turning_rate(readings), 95))
    # Relative to the magnitude, so that motion is seen whatever the unit is.
    spread = float(np.linalg.norm(readings[:, :3].std(axis=0))) / (force or 1)
    findings = Findings(level=f"{force:.3g} m/s², {peak_rate:.2g} rad/s")
    at_rest, moving = spread < _AT_REST_SPREAD, spread > _MOVING_SPREAD

    min_g, max_g = _PLAUSIBLE_AT_REST_G if at_rest else _PLAUSIBLE_G
    if not min_g < force / GRAVITY_M_S2 < max_g:
        findings.faults.append(_explain_force(force))
        # Without gravity in it, noise alone has a large relative spread.
        moving = moving and force > _PLAUSIBLE_G[0]

    flat = np.ptp(readings, axis=0) == 0
    if peak_rate > (_FASTEST_AT_REST_RAD_S if at_rest else _FASTEST_RAD_S):
        findings.faults.append(
            f"The rate of turn reaches {peak_rate:.3g}, too much for this movement in rad/s. "
            f"It is probably in °/s: {_rescale('last', np.radians(1))}"
        )
    elif moving and peak_rate < _SLOWEST_WHILE_MOVING_RAD_S and not flat[3:].all():
        findings.faults.append(
            f"The leg moves, but the rate of turn reaches only {peak_rate:.2g} rad/s. "
            f"It was probably converted from °/s twice: {_rescale('last', np.degrees(1))}"
        )
    findings.stepping = moving and peak_rate > _SWINGING_RAD_S
    if moving:
        findings.mark_faulty(
            spec, flat, "constant while the leg moves. Check that the device sends all six axes."
        )
    else:
        findings.unjudged.append("gyro units and dead axes")
    return findings


def _rescale(which: str, factor: float) -> str:
    return f"multiply the {which} three factors of 'scale' in the rig by {factor:.6g}."


def _explain_force(force: float) -> str:
    seen = f"Acceleration is {force:.3g} where gravity alone gives 9.81 m/s²."
    if _PLAUSIBLE_G[0] < force < _PLAUSIBLE_G[1]:
        return f"{seen} It is probably in g: {_rescale('first', GRAVITY_M_S2)}"
    if force < _PLAUSIBLE_G[0]:
        return f"{seen} Set the device to send acceleration with gravity, and check 'scale'."
    return f"{seen} Check 'scale' against the range that the device is set to."
