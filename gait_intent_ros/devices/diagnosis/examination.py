"""Examines each sensor by itself, and then against the others."""

from collections.abc import Mapping, Sequence

import numpy as np

from gait_intent_ros.devices.diagnosis.emg import examine_emg
from gait_intent_ros.devices.diagnosis.findings import Findings
from gait_intent_ros.devices.diagnosis.imu import examine_imu
from gait_intent_ros.devices.diagnosis.insole import examine_insole
from gait_intent_ros.devices.diagnosis.sides import crossed_pairs, place_sensors
from gait_intent_ros.leg.faults import (
    FROZEN,
    GYRO_TOO_LOW,
    IDLE,
    JOINT_REVERSED,
    JOINT_TOO_WIDE,
    Fault,
)
from gait_intent_ros.leg.model import CONTACT_SITES, LegModel
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.streams import StreamSpec

# A shorter piece may hold nothing but an impact.
_SHORTEST_S = 1.0
_EXAMINERS = {"insole": examine_insole, "imu": examine_imu, "emg": examine_emg}
_NAMED_FAULTS = (IDLE, FROZEN, GYRO_TOO_LOW, JOINT_TOO_WIDE, JOINT_REVERSED)
_SWAP_FIX = "Swap the two sensors, or their devices in the rig."

SIDE_UNJUDGED = "which leg it is on"


def diagnose(
    streams: Sequence[StreamSpec],
    blocks: Mapping[str, SampleBlock],
    pose: Mapping[str, SampleBlock] | None = None,
) -> dict[str, Findings]:
    """Findings for each stream. `pose` is taken on the left leg, with the right one swinging."""
    seen, swinging = _observe(streams, blocks)
    findings = {spec.name: _examine(spec, blocks.get(spec.name)) for spec in streams}
    for spec in streams:
        found = findings[spec.name]
        # These show no swing of their own, but step with the rest of the leg.
        follows = spec.side and spec.site not in CONTACT_SITES and spec.name in blocks
        found.stepping |= spec.name in swinging or bool(follows and swinging)
        dead = [fault for fault in _NAMED_FAULTS if fault in seen[spec.name]]
        if spec.kind == "emg" and not found.faults:
            found.warnings += sorted(f"It {it.text}" for it in seen[spec.name] if not it.dead)[:1]
        if spec.side and dead and found.level and not found.faults:
            found.unjudged.clear()
            found.dead_channels = list(spec.channels)
            found.faults.append(f"It {dead[0].text}")
    walking = {
        spec: blocks[spec.name]
        for spec in streams
        if findings[spec.name].stepping and not findings[spec.name].faults
    }
    _judge_sides(walking, pose or {}, findings)
    return findings


def _observe(
    streams: Sequence[StreamSpec], blocks: Mapping[str, SampleBlock]
) -> tuple[dict[str, set[Fault]], set[str]]:
    """The faults that the leg model finds in each stream, and those in which it finds steps."""
    seen: dict[str, set[Fault]] = {spec.name: set() for spec in streams}
    swinging = set()
    for each in LegModel(streams, streams).push(*blocks.values()):
        if each.fault:
            seen[each.stream].add(each.fault)
        elif (each.contact is False and each.motion) or (each.cycle and each.cycle.percent >= 0):
            swinging.add(each.stream)
    return seen, swinging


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
    readings = block.values.astype(np.float64)
    examine = _EXAMINERS.get(spec.kind)
    level = f"{readings.min():.3g} to {readings.max():.3g}"
    return examine(spec, readings) if examine else Findings(level=level)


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
