"""Our own frame, as `firmware/insole/gait_frame.h` writes it."""

import struct
from binascii import crc_hqx

import numpy as np

from gait_intent_ros.devices.protocol import FramedProtocol, Packet, Ticker
from gait_intent_ros.errors import InputError
from gait_intent_ros.signals.block import Samples

# Sync, id, format, samples, counter. A check byte follows, so that a damaged length is not awaited.
_HEADER = struct.Struct("<2sBBBI")
_CRC_SIZE = 2
_CRC_START = 0xFFFF
_FLOAT_FLAG = 0x80
_MAX_CHANNELS = 0x7F
_LARGEST_PAYLOAD = 1024
_INT16, _FLOAT32 = np.dtype("<i2"), np.dtype("<f4")
_COUNTER = Ticker(wraps=(1 << 32,))


class Frame(FramedProtocol):
    keys = ("id",)
    sync = b"\xa5\x5a"
    header_size = _HEADER.size + 1
    packet_s = 0.005

    def decode(self, data: bytes) -> list[Packet]:
        packets = []
        for frame in self.frames(data):
            _, sensor_id, layout, samples, counter = _HEADER.unpack_from(frame)
            shape = (samples, layout & _MAX_CHANNELS)
            if layout & _FLOAT_FLAG:
                values: Samples = np.ndarray(shape, _FLOAT32, frame, self.header_size)
            else:
                values = np.ndarray(shape, _INT16, frame, self.header_size).astype(np.float32)
            packets.append(Packet(values, counter, _COUNTER, sensor_id))
        return packets

    def encode(self, values: Samples, index: int, rate_hz: float, sensor_id: int | None) -> bytes:
        channels = values.shape[1]
        if channels > _MAX_CHANNELS:
            raise InputError(f"A frame holds {_MAX_CHANNELS} channels at most. Use fewer.")
        max_samples = min(255, _LARGEST_PAYLOAD // (channels * _FLOAT32.itemsize))
        frames = b""
        for first in range(0, len(values), max_samples):
            rows, counter = values[first : first + max_samples], (index + first) % (1 << 32)
            header = _HEADER.pack(self.sync, sensor_id, channels | _FLOAT_FLAG, len(rows), counter)
            body = header + bytes([sum(header) & 0xFF]) + rows.astype(_FLOAT32).tobytes()
            frames += body + crc_hqx(body, _CRC_START).to_bytes(_CRC_SIZE, "big")
        return frames

    def _frame_size(self, data: bytes, start: int) -> int | None:
        check_at = start + _HEADER.size
        layout, samples = data[start + 3], data[start + 4]
        payload = samples * (layout & _MAX_CHANNELS) * (4 if layout & _FLOAT_FLAG else 2)
        if 0 < payload <= _LARGEST_PAYLOAD and sum(data[start:check_at]) & 0xFF == data[check_at]:
            return self.header_size + payload + _CRC_SIZE
        return None

    def _is_valid(self, frame: bytes) -> bool:
        # Run on through its own value, high byte first, this CRC comes to 0.
        return crc_hqx(frame, _CRC_START) == 0


PROTOCOL = Frame
