"""Checks a rig's device against its streams, and works out which numbers feed which channel."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from gait_intent_ros.devices.protocol import TOPIC_PROTOCOLS, Protocol, find_protocol
from gait_intent_ros.errors import InputError, suggest
from gait_intent_ros.settings.device import DeviceSettings, network_address
from gait_intent_ros.settings.rig import Rig, StreamSettings
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.kinds import KINDS
from gait_intent_ros.signals.streams import StreamSpec

_KEYS = ("protocol", "least_interval_ms")
_PORT_KEYS = (*_KEYS, "port", "baud", "publish_imu")


@dataclass(frozen=True, eq=False)
class Tap:
    """How one stream is drawn from a device's samples."""

    spec: StreamSpec
    sensor_id: int | None = None
    columns: list[int] | None = None  # from 0; None takes the whole sample
    scale: Samples | None = None

    def misfit(self, width: int) -> str | None:
        """Why samples of this width cannot feed the stream, to follow the name of the port."""
        if self.columns is None and width != len(self.spec.channels):
            return (
                f"sends {width} values a sample, but {self.spec.name} has "
                f"{len(self.spec.channels)} channels. Fix 'channels', or pick with 'columns'."
            )
        if self.columns is not None and width <= max(self.columns):
            return (
                f"sends {width} values a sample, but {self.spec.name} needs column "
                f"{max(self.columns) + 1}. Fix 'columns'."
            )
        return None

    def draw(self, values: Samples) -> Samples:
        if self.columns is not None:
            values = values.take(self.columns, axis=1)
        return values if self.scale is None else values * self.scale


def driver_kind(rig: Rig, device_name: str) -> str:
    """Which node a device needs. Raises InputError if its part of the rig is wrong."""
    kinds = {tap.spec.kind for tap in taps_of(rig, device_name)}
    if rig.devices[device_name].protocol in TOPIC_PROTOCOLS:
        return "relay"
    # The three executables are one program, and their names only tell the processes apart.
    return next((kind for kind in ("insole", "imu") if kind in kinds), "emg")


def taps_of(rig: Rig, device_name: str) -> list[Tap]:
    """The device's streams. Raises InputError if its part of the rig is wrong."""
    if device_name not in rig.devices:
        fix = suggest(device_name, rig.devices) if rig.devices else "Add it under 'devices'."
        raise InputError(f"The rig has no device '{device_name}'. {fix}")
    device, where = rig.devices[device_name], f"devices.{device_name}"
    specs = [spec for spec in rig.live_streams() if rig.streams[spec.name].device == device_name]
    if not specs:
        raise InputError(f"{where}: no stream uses it. Give a stream 'device: {device_name}'.")
    by_topic = TOPIC_PROTOCOLS.get(device.protocol)
    try:
        protocol = None if by_topic else _checked_protocol(device, specs)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    keys = _KEYS if protocol is None else _PORT_KEYS + protocol.keys
    for field in fields(device):
        if field.name not in keys and getattr(device, field.name) != field.default:
            raise InputError(f"{where}.{field.name}: {device.protocol} has no such key. Remove it.")
    taps: list[Tap] = []
    for spec in specs:
        try:
            _check_keys(
                rig.streams[spec.name], *(by_topic[1:] if by_topic else (keys, ())), device.protocol
            )
            taps.append(_tap(spec, rig.streams[spec.name], protocol))
            if protocol is not None:
                _check_sharing(taps[-1], taps[:-1])
        except InputError as error:
            raise InputError(f"streams.{spec.name}: {error}") from None
    return taps


def _checked_protocol(device: DeviceSettings, specs: Sequence[StreamSpec]) -> Protocol:
    protocol = find_protocol(device.protocol)(device)
    if not protocol.port:
        raise InputError("the key 'port' is missing. Add it.")
    usual, given = network_address(protocol.default_port or ""), network_address(protocol.port)
    if usual is not None and (given is None or given.scheme != usual.scheme):
        raise InputError(f"{device.protocol} needs a port such as {protocol.default_port}.")
    if device.configure and given is not None and given.scheme == "udp":
        raise InputError("a udp port only listens. Remove 'configure'.")
    protocol.check_rate(specs[0].rate_hz)
    return protocol


def _check_keys(
    stream: StreamSettings, needed: Sequence[str], allowed: Sequence[str], protocol_name: str
) -> None:
    for key in ("id", "topic", "frame_id", "joint", "field"):
        if key in needed and not (getattr(stream, key) or getattr(stream, key) == 0):
            raise InputError(f"{protocol_name} needs the key '{key}'. Add it.")
        if key not in (*needed, *allowed) and getattr(stream, key) is not None:
            raise InputError(f"{protocol_name} has no use for the key '{key}'. Remove it.")


def _tap(spec: StreamSpec, stream: StreamSettings, protocol: Protocol | None) -> Tap:
    kinds: Sequence[str] = tuple(KINDS) if stream.joint or stream.field else ("imu",)
    width = None if stream.joint or stream.field else 6
    if protocol:
        kinds, width = protocol.kinds, protocol.width
    if spec.kind not in kinds:
        raise InputError(f"its device carries only {' and '.join(kinds)} streams. Use another.")
    columns = protocol.default_columns(spec) if protocol else None
    if stream.columns is not None:
        columns = [column - 1 for column in stream.columns]
    for what, given in (("columns", columns), ("factors in 'scale'", stream.scale)):
        if isinstance(given, Sequence) and len(given) != len(spec.channels):
            raise InputError(
                f"it has {len(spec.channels)} channels but {len(given)} {what}. "
                "Give one for each channel."
            )
    scale = None if stream.scale is None else np.array(stream.scale, np.float32)
    tap = Tap(spec, stream.id, None if columns is None else list(columns), scale)
    if width is not None and (misfit := tap.misfit(width)):
        raise InputError(f"its device {misfit}")
    return tap


def _check_sharing(tap: Tap, earlier: Sequence[Tap]) -> None:
    for other in earlier:
        if other.sensor_id != tap.sensor_id:
            continue
        if tap.columns is None or other.columns is None or set(tap.columns) & set(other.columns):
            own = "its own 'columns'" if tap.sensor_id is None else "its own 'id' or 'columns'"
            raise InputError(f"it reads the same values as {other.spec.name}. Give each {own}.")
        if tap.spec.rate_hz != other.spec.rate_hz:
            raise InputError(f"it shares samples with {other.spec.name}. Give both one rate_hz.")
