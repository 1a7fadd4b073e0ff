"""Puts what is wrong with an IMU's units and axes in the rig's own terms."""

import numpy as np

from gait_intent_ros.devices.diagnosis.findings import Findings
from gait_intent_ros.leg.imu.units import acceleration_sizes, peak, unit_problems
from gait_intent_ros.signals.kinds import Readings
from gait_intent_ros.signals.streams import StreamSpec

_MOVING_G = 0.5


def examine_imu(spec: StreamSpec, readings: Readings) -> Findings:
    size, steady, swing = acceleration_sizes(readings[:, :3])
    findings = Findings(level=f"{size:.3g} m/s², {peak(readings[:, 3:]):.2g} rad/s")
    for half, text, factor in unit_problems(readings):
        which = "first" if half == "acc" else "last"
        fix = f"Multiply the {which} three factors of 'scale' in the rig by {factor or 1:.6g}."
        findings.faults.append(f"It {text} {fix if factor else 'Check the device and its scale.'}")
    if swing > _MOVING_G * steady and not findings.faults:
        flat = np.ptp(readings, axis=0) == 0
        fix = "Check that the device sends all six axes."
        findings.mark_faulty(spec, flat, f"constant while the leg moves. {fix}")
    elif not findings.faults:
        findings.unjudged.append("gyro units and dead axes")
    return findings
