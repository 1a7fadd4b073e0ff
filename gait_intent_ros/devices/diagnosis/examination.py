"""Examines each sensor by itself, and then against the others."""

from collections.abc import Mapping, Sequence

import numpy as np

from gait_intent_ros.devices.diagnosis.emg import examine_emg
from gait_intent_ros.devices.diagnosis.findings import Findings
from gait_intent_ros.devices.diagnosis.imu import examine_imu
from gait_intent_ros.devices.diagnosis.insole import examine_insole
from gait_intent_ros.devices.diagnosis.sides import crossed_pairs, place_sensors
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.streams import StreamSpec

_EXAMINERS = {"insole": examine_insole, "imu": examine_imu, "emg": examine_emg}
# A shorter piece may hold nothing but an impact.
_SHORTEST_S = 1.0
_SWAP_FIX = "Swap the two sensors, or their devices in the rig."

SIDE_UNJUDGED = "which leg it is on"


def diagnose(
    streams: Sequence[StreamSpec],
    blocks: Mapping[str, SampleBlock],
    pose: Mapping[str, SampleBlock] | None = None,
) -> dict[str, Findings]:
    """Findings for each stream. `pose` is taken on the left leg, with the right one swinging."""
    findings = {spec.name: _examine(spec, blocks.get(spec.name)) for spec in streams}
    if any(found.stepping for found in findings.values()):
        for spec in streams:
            block, found = blocks.get(spec.name), findings[spec.name]
            if spec.side and found.level and block and not np.ptp(block.values, axis=0).any():
                found.unjudged.clear()
                found.dead_channels = list(spec.channels)
                found.faults.append(
                    "Every channel is constant while another sensor shows steps. "
                    "Check the sensor's connector, and that it is being worn."
                )
    walking = {
        spec: blocks[spec.name]
        for spec in streams
        if findings[spec.name].stepping and not findings[spec.name].faults
    }
    _judge_sides(walking, pose or {}, findings)
    return findings


def _examine(spec: StreamSpec, block: SampleBlock | None) -> Findings:
    if block is None:
        return Findings()
    if len(block) <= _SHORTEST_S * spec.rate_hz:
        return Findings(unjudged=["units and channels, for want of samples"])
    invalid = ~np.isfinite(block.values)
    if invalid.any():
        findings = Findings()
        findings.mark_faulty(
            spec,
            np.asarray(invalid.any(axis=0)),
            f"not a number in {invalid.any(axis=1).mean():.1%} of samples. "
            "Check that the device is set to send it.",
        )
        return findings
    return _EXAMINERS[spec.kind](spec, block.values.astype(np.float64))


def _judge_sides(
    walking: Mapping[StreamSpec, SampleBlock],
    pose: Mapping[str, SampleBlock],
    findings: Mapping[str, Findings],
) -> None:
    """Walking shows only whether sensors agree. Which leg is the left one takes the pose."""
    places = place_sensors(walking, pose)
    for spec, side in places.items():
        if side != spec.side:
            findings[spec.name].faults.append(
                f"It is on the {side} leg, so left and right are swapped. {_SWAP_FIX}"
            )
    unsettled = {spec: block for spec, block in walking.items() if spec not in places}
    for first, second in crossed_pairs(unsettled):
        findings[first.name].faults.append(
            f"It swings while {second.name} stands, so one of them has left and right swapped. "
            f"{_SWAP_FIX}"
        )
    for spec in unsettled:
        findings[spec.name].unjudged.append(SIDE_UNJUDGED)
