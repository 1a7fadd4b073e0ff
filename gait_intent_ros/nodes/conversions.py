"""Blocks, frames and states to and from messages."""

import math
from array import array

import numpy as np
from builtin_interfaces.msg import Time

from gait_intent_ros import msg
from gait_intent_ros.errors import InputError
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock, Source, stamp_ns
from gait_intent_ros.signals.labels import STANDARD_MODES
from gait_intent_ros.signals.states import (
    UNKNOWN_MODE,
    AlarmState,
    Features,
    ModeState,
    Phase,
    PhaseState,
    Reason,
    Stride,
)

_CONTACTS = {Phase.UNKNOWN: msg.Contact.UNKNOWN, Phase.SWING: msg.Contact.IN_AIR}
_MODES = {
    name: getattr(msg.LocomotionMode, name.upper()) for name in (UNKNOWN_MODE, *STANDARD_MODES)
}


def set_stamp(stamp: Time, time_ns: int) -> None:
    stamp.sec, stamp.nanosec = divmod(time_ns, NS_PER_S)


def block_from_message(message: msg.SampleBlock, stream: str) -> SampleBlock:
    width, size = len(message.channels), len(message.values)
    if not width or not size or size % width or len(message.offsets) not in (0, size // width):
        raise InputError(f"{stream}: a block's values do not fit its channels. Fix its publisher.")
    if message.offsets:
        offsets_ns = np.array(message.offsets, dtype=np.int64)
    elif math.isfinite(message.rate) and message.rate > 0:
        offsets_ns = np.rint(np.arange(size // width) * NS_PER_S / message.rate).astype(np.int64)
    else:
        raise InputError(f"{stream}: a block has neither a rate nor offsets. Fix its publisher.")
    values = np.frombuffer(message.values, dtype=np.float32).reshape(-1, width)
    return SampleBlock(stream, offsets_ns + stamp_ns(message.header.stamp), values)


def fill_leg_phase(leg: msg.LegPhase, state: PhaseState) -> None:
    set_stamp(leg.stamp, state.time_ns)
    leg.phase = int(state.phase)
    leg.reason = int(state.reason)
    leg.contact = _CONTACTS.get(
        Phase.UNKNOWN if state.presumed else state.phase, msg.Contact.ON_GROUND
    )
    leg.percent = float(state.percent)
    leg.stride_duration = float(state.stride_duration_s)
    leg.stride_count = state.stride_count


def fill_leg_alarm(leg: msg.LegAlarm, state: AlarmState) -> None:
    set_stamp(leg.stamp, state.time_ns)
    leg.state = int(state.state)
    leg.reason = int(state.reason)
    leg.score = float(state.score)
    set_stamp(leg.onset, state.onset_ns or 0)
    leg.event_count = state.event_count


def fill_mode(message: msg.LocomotionMode, state: ModeState) -> None:
    set_stamp(message.header.stamp, state.time_ns)
    message.mode = _MODES.get(state.mode, msg.LocomotionMode.CUSTOM)
    message.reason = int(state.reason)
    message.name = state.mode
    message.confidence = float(state.confidence)
    message.probabilities = array("f", state.probabilities)


def stride_to_message(stride: Stride, source: Source) -> msg.Stride:
    message = msg.Stride(
        source=int(source),
        side=stride.side,
        duration=stride.duration_s,
        stance_duration=stride.stance_duration_s,
        length=stride.length_m,
        speed=stride.speed_m_s,
        slope=stride.slope_rad,
    )
    set_stamp(message.header.stamp, stride.time_ns)
    set_stamp(message.start, stride.start_ns)
    return message


def fill_features(message: msg.FeatureVector, frame: Features) -> None:
    set_stamp(message.header.stamp, frame.time_ns)
    message.reason = int(frame.reason)
    message.index_in_run = frame.index_in_run
    message.values = array("f", b"" if frame.values is None else frame.values.tobytes())


def vector_from_message(message: msg.FeatureVector) -> Features:
    values = np.frombuffer(message.values, dtype=np.float32) if message.values else None
    return Features(
        stamp_ns(message.header.stamp), values, Reason(message.reason), message.index_in_run
    )


def source_refusal(name: str, source: int, wanted: Source) -> str:
    if source == Source.UNKNOWN:
        return (
            f"{name}: ignoring messages whose field 'source' is not set. "
            f"Have their publisher set it to Source.{wanted.name}."
        )
    return (
        f"{name}: ignoring input whose source is not {wanted.name.lower()}. "
        "If it is meant for this node, set the 'source' parameter."
    )
