"""WitMotion's 11-byte frames (WT901, JY901, WT61): acceleration, then angular rate."""

import math
from typing import ClassVar

import numpy as np

from gait_intent_ros.devices.links import Link
from gait_intent_ros.devices.protocol import DECODER_COUNT, Dialogue, FramedProtocol, Packet
from gait_intent_ros.devices.witmotion_setup import RATE_CODES, Setup
from gait_intent_ros.errors import InputError
from gait_intent_ros.settings.device import DeviceSettings
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.kinds import GRAVITY_M_S2, IMU_CHANNELS

_FRAME_SIZE = 11
_ACCELERATION, _ANGULAR_RATE = 0x51, 0x52
_TO_SI = np.array([16 * GRAVITY_M_S2] * 3 + [math.radians(2000)] * 3, np.float32) / 32768
# More frames than one sample has kinds of them.
_FRAMES_FOR_A_COMPLAINT = 12
_MISSING: dict[tuple[int, ...], str] = {
    (_ACCELERATION,): "acceleration but no angular rate",
    (_ANGULAR_RATE,): "angular rate but no acceleration",
}


class WitMotion(FramedProtocol):
    kinds = ("imu",)
    keys = ("configure",)
    width = 6
    usual_streams: ClassVar = {"left_foot": IMU_CHANNELS}
    sync: ClassVar[bytes] = b"\x55"
    header_size = 2
    forgets_settings = True
    sample_bytes: ClassVar[int] = 2 * _FRAME_SIZE

    def __init__(self, device: DeviceSettings) -> None:
        super().__init__(device)
        self._count = 0
        self._acceleration = b""
        self._bad_frames_before = 0
        self._unused_frames = 0
        self._kinds_seen: set[int] = set()

    def decode(self, data: bytes) -> list[Packet]:
        packets = []
        for frame in self.frames(data):
            kind = frame[1]
            # Half a sample is a lost sample. Halves on either side of damage may be of two.
            damaged = self.bad_frames > self._bad_frames_before
            if self._acceleration and (kind == _ACCELERATION or damaged):
                self._acceleration = b""
                self._count += kind == _ACCELERATION
            if kind == _ANGULAR_RATE and self._acceleration:
                packets.append(self._packet(self._acceleration + frame[2:8]))
                self._acceleration, self._unused_frames, self.complaint = b"", 0, None
                self._kinds_seen.clear()
                continue
            if kind == _ACCELERATION:
                self._acceleration, self._bad_frames_before = frame[2:8], self.bad_frames
            self._count += kind == _ANGULAR_RATE
            self._note_unused(kind)
        return packets

    def encode(self, values: Samples, index: int, rate_hz: float, sensor_id: int | None) -> bytes:
        return b"".join(
            framed(kind, words + bytes(2))
            for row in self._counts(values)
            for kind, words in ((_ACCELERATION, row[:6]), (_ANGULAR_RATE, row[6:]))
        )

    def check_rate(self, rate_hz: float) -> None:
        self._check_baud(rate_hz, self.sample_bytes)
        if self.device.configure and rate_hz not in RATE_CODES:
            rates = ", ".join(f"{rate:g}" for rate in RATE_CODES)
            raise InputError(f"the sensor cannot be set to {rate_hz:g} Hz. Use one of: {rates}.")

    def rate_fix(self) -> str:
        if self.device.configure:
            return "It will be set up again. If that fails, check its power and its RX wire."
        return (
            "A power dip takes it back to its saved rate. Set 'configure: true', save the rate "
            "with WitMotion's program, or fix rate_hz."
        )

    def _configure(self, link: Link, rate_hz: float) -> Dialogue[None]:
        return Setup(self, link).run(rate_hz)

    def _packet(self, words: bytes) -> Packet:
        self._count += 1
        values = np.ndarray((1, self.width), "<i2", words) * _TO_SI
        return Packet(values, self._count, DECODER_COUNT)

    def _counts(self, values: Samples) -> list[bytes]:
        counts = np.clip(np.rint(np.nan_to_num(values) / _TO_SI), -32768, 32767)
        return [row.tobytes() for row in counts.astype("<i2")]

    def _note_unused(self, kind: int) -> None:
        self._unused_frames += 1
        self._kinds_seen.add(kind)
        if self._unused_frames >= _FRAMES_FOR_A_COMPLAINT:
            halves = tuple(self._kinds_seen & {_ACCELERATION, _ANGULAR_RATE})
            self.complaint = (
                f"sends {_MISSING.get(halves, 'frames with no acceleration and angular rate')}. "
                "Turn both on with WitMotion's program, or set 'configure: true'."
            )

    def _frame_size(self, data: bytes, start: int) -> int | None:
        return _FRAME_SIZE if data[start + 1] & 0xF0 == 0x50 else None

    def _is_valid(self, frame: bytes) -> bool:
        return sum(frame[:-1]) & 0xFF == frame[-1]


def framed(kind: int, words: bytes) -> bytes:
    frame = WitMotion.sync + bytes([kind]) + words
    return frame + bytes([sum(frame) & 0xFF])


PROTOCOL = WitMotion
