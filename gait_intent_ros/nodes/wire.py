"""Blocks straight to and from CDR: a message's Python objects cost more than all the rest."""

import struct
from typing import NamedTuple

import numpy as np
from rclpy.serialization import deserialize_message

from gait_intent_ros import msg
from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.conversions import block_from_message
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock
from gait_intent_ros.signals.streams import StreamSpec, rates_agree

_LITTLE_ENDIAN_CDR = b"\0\1"
_STAMP = struct.Struct("<2s2xiI")
_HEAD = struct.Struct("<4xiII")  # the stamp, and the length of frame_id
_RATE_AND_INDEX = struct.Struct("<dQ")
_COUNT = struct.Struct("<I")


class Arrival(NamedTuple):
    source: int
    rate_hz: float
    first_index: int
    block: SampleBlock


def _string(text: str) -> bytes:
    data = f"{text}\0".encode()
    return _COUNT.pack(len(data)) + data


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


class BlockEncoder:
    """Gives the bytes of a `SampleBlock` message. A block must span less than four seconds."""

    def __init__(self, spec: StreamSpec) -> None:
        self._name = _string(spec.name)
        self._padding = bytes(-(len(self._name) + 1) % 8)
        names = b"".join(_padded(_string(channel)) for channel in spec.channels)
        self._channels = _COUNT.pack(len(spec.channels)) + names

    def encode(self, arrival: Arrival) -> bytes:
        source, rate_hz, first_index, block = arrival
        times_ns = block.times_ns.tolist()
        first_ns, count = times_ns[0], len(times_ns)
        parts = (
            _STAMP.pack(_LITTLE_ENDIAN_CDR, *divmod(first_ns, NS_PER_S)),
            self._name,
            bytes((source,)),
            self._padding,
            _RATE_AND_INDEX.pack(rate_hz, first_index),
            self._channels,
            _COUNT.pack(block.values.size),
            block.values.astype("<f4", copy=False).tobytes(),
            struct.pack(f"<{count + 1}I", count, *[time_ns - first_ns for time_ns in times_ns]),
        )
        return b"".join(parts)


def block_message(data: bytes, stream: str) -> msg.SampleBlock:
    try:
        return deserialize_message(data, msg.SampleBlock)
    except (RuntimeError, ValueError, MemoryError):
        raise InputError(
            f"{stream}: dropping blocks that cannot be read. Have their publisher use this "
            "package's SampleBlock, in ROS's plain CDR and not in XCDR2."
        ) from None


def require_fit(spec: StreamSpec, channels: tuple[str, ...], rate_hz: float) -> None:
    if channels != spec.channels or not rates_agree(rate_hz, spec.rate_hz):
        raise InputError(
            f"{spec.name}: ignoring {', '.join(channels)} at {rate_hz:g} Hz, "
            f"since the rig says {', '.join(spec.channels)} at {spec.rate_hz:g} Hz. "
            "Correct the rig or the device, and give the driver and this node the same rig."
        )


class BlockDecoder:
    """Reads the usual message of one stream by its CDR layout. Any other goes through rclpy."""

    def __init__(self, spec: StreamSpec) -> None:
        self._spec = spec
        self._channels = _COUNT.pack(len(spec.channels))
        # Padding may hold anything, so each name is compared by itself, where the bytes differ.
        self._names: list[tuple[int, bytes]] = []
        size = _COUNT.size
        for name in map(_string, spec.channels):
            self._names.append((size, name))
            size += len(_padded(name))
        self._channels_size = size
        self._checked = b""

    def decode(self, data: bytes) -> Arrival:
        """Raises InputError for a message that does not fit the stream."""
        try:
            if arrival := self._usual(data):
                return arrival
        except (struct.error, ValueError, IndexError):
            pass
        message = block_message(data, self._spec.name)
        require_fit(self._spec, tuple(message.channels), message.rate)
        block = block_from_message(message, self._spec.name)
        return Arrival(message.source, message.rate, message.first_index, block)

    def _usual(self, data: bytes) -> Arrival | None:
        seconds, nanoseconds, name_size = _HEAD.unpack_from(data)
        source_at = _HEAD.size + name_size
        # Fields are aligned from the end of the first four bytes.
        at = source_at + 1 + -(source_at - 3) % 8
        rate_hz, first_index = _RATE_AND_INDEX.unpack_from(data, at)
        at += _RATE_AND_INDEX.size
        channels = data[at : at + self._channels_size]
        if channels != self._checked:
            if not channels.startswith(self._channels) or not all(
                channels.startswith(name, start) for start, name in self._names
            ):
                return None
            self._checked = channels
        at += self._channels_size
        (size,) = _COUNT.unpack_from(data, at)
        offsets_at = at + 4 + 4 * size
        (count,) = _COUNT.unpack_from(data, offsets_at)
        spec = self._spec
        is_usual = data[:2] == _LITTLE_ENDIAN_CDR and rates_agree(rate_hz, spec.rate_hz)
        if not (is_usual and count and size == count * len(spec.channels)):
            return None
        values = np.ndarray((count, len(spec.channels)), "<f4", data, at + 4)
        times_ns = np.frombuffer(data, "<u4", count, offsets_at + 4).astype(np.int64)
        times_ns += seconds * NS_PER_S + nanoseconds
        block = SampleBlock(spec.name, times_ns, values)
        return Arrival(data[source_at], rate_hz, first_index, block)
