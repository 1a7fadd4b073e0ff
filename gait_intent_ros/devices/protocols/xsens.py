"""A wired Xsens MTi: acceleration and rate of turn from XBus MTData2 messages."""

import contextlib
import math
import struct
from typing import ClassVar

import numpy as np

from gait_intent_ros.devices.links import Link, LinkError
from gait_intent_ros.devices.protocol import DECODER_COUNT, Dialogue, FramedProtocol, Packet, Ticker
from gait_intent_ros.errors import InputError
from gait_intent_ros.settings.device import DeviceSettings
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.kinds import IMU_CHANNELS

_SYNC = b"\xfa\xff"
_GO_TO_MEASUREMENT, _GO_TO_CONFIG, _DATA, _SET_OUTPUT = 0x10, 0x30, 0x36, 0xC0
_RESET, _ERROR = 0x40, 0x42
_VERDICTS = (_SYNC + bytes([_SET_OUTPUT + 1]), _SYNC + bytes([_ERROR]))
_SAMPLE_TIME, _ACCELERATION, _RATE_OF_TURN = 0x1060, 0x4020, 0x8020
_QUANTITY_BITS, _FORMAT_BITS = 0xF8F0, 0x0003
_WITH_EVERY_SAMPLE = 0xFFFF
_EXTENDED = 0xFF
_LARGEST_PAYLOAD = 2048
_LARGEST_NUMBER = 1e30
_FRAMES_FOR_A_COMPLAINT = 12
_FULL_RATE_HZ = 400
_REPLY_S, _STORING_S = 0.2, 5.0
_SAMPLES_TO_CLEAR_AN_ERROR = 400
_ERRORS = {
    3: "an invalid period. Choose another rate_hz",
    4: "an invalid message. Check that it is an MTi that speaks MTData2",
    30: "a timer overflow. Lower rate_hz, or turn other outputs off",
    32: "an invalid baud rate. Choose another in MT Manager",
    33: "an invalid parameter. Choose a rate_hz that this model offers",
    40: "a device fault. Switch it off and on, and examine it in MT Manager",
    41: "more data than the baud rate carries. Raise that, or lower rate_hz",
}

_CLOCK_HZ = 10_000
# The 10 and 100 series wrap after a day, the others at the end of 32 bits.
_CLOCK = Ticker(_CLOCK_HZ, (86_400 * _CLOCK_HZ, 1 << 32))
_FIELD = struct.Struct(">HB")
_SAMPLE = struct.Struct(">HBI HB3f HB3f")
# By format: float32, 12.20 fixed point, 16.32 fixed point with the fraction first, float64.
_VECTORS = tuple(map(struct.Struct, (">3f", ">3i", ">IhIhIh", ">3d")))


class Xsens(FramedProtocol):
    kinds = ("imu",)
    keys = ("configure",)
    width = 6
    usual_streams: ClassVar = {"left_foot": IMU_CHANNELS}
    sync = _SYNC
    header_size = 5
    silence_fix = (
        "Check the power and the cable. A sensor left in its configuration state needs "
        "'configure: true'."
    )

    def __init__(self, device: DeviceSettings) -> None:
        super().__init__(device)
        self._count = 0
        self._unused_frames = 0
        self._refusal: str | None = None
        self._error_clears_at = 0

    def decode(self, data: bytes) -> list[Packet]:
        packets = []
        for frame in self.frames(data):
            if frame[2] == _ERROR:
                self.fault = f"reports {_explain_error(frame)}"
                self._error_clears_at = self._count + _SAMPLES_TO_CLEAR_AN_ERROR
            if frame[2] != _DATA:
                continue
            fields = _fields(frame[6 if frame[3] == _EXTENDED else 4 : -1])
            acceleration, turn = _vector(fields, _ACCELERATION), _vector(fields, _RATE_OF_TURN)
            # Such a frame may hold only satellite data, whose sample time lies in the past.
            if not acceleration or not turn:
                self._note_unused("rate of turn" if acceleration else "plain acceleration")
                continue
            self._count += 1
            if self._count == self._error_clears_at:
                self.fault = self._refusal
            self._unused_frames, self.complaint = 0, None
            values = np.array([acceleration + turn], np.float32)
            if _SAMPLE_TIME in fields:
                tick = int.from_bytes(fields[_SAMPLE_TIME][1][:4], "big")
                packets.append(Packet(values, tick, _CLOCK))
            else:
                packets.append(Packet(values, self._count + self.bad_frames, DECODER_COUNT))
        return packets

    def encode(self, values: Samples, index: int, rate_hz: float, sensor_id: int | None) -> bytes:
        messages = b""
        for number, row in enumerate(values.tolist(), index):
            clock = (_SAMPLE_TIME, 4, round(number * _CLOCK_HZ / rate_hz) % (1 << 32))
            payload = _SAMPLE.pack(*clock, _ACCELERATION, 12, *row[:3], _RATE_OF_TURN, 12, *row[3:])
            messages += message(_DATA, payload)
        return messages

    def check_rate(self, rate_hz: float) -> None:
        self._check_baud(rate_hz, len(message(_DATA, bytes(_SAMPLE.size))))
        if self.device.configure and (rate_hz % 1 or rate_hz > _FULL_RATE_HZ):
            raise InputError(
                f"the sensor cannot be set to {rate_hz:g} Hz. "
                f"Use a whole number up to {_FULL_RATE_HZ}."
            )

    def _configure(self, link: Link, rate_hz: float) -> Dialogue[None]:
        """A sensor that never answers is sent the same commands, and its data then tell."""
        rate = round(rate_hz)
        outputs = (_SAMPLE_TIME, _WITH_EVERY_SAMPLE, _ACCELERATION, rate, _RATE_OF_TURN, rate)
        try:
            obeys = yield from self._order(link, _GO_TO_CONFIG, tries=5)
            if not obeys and self.has_answered:
                # Some obey only after a reset, and take about 2 s over it.
                link.write(message(_RESET))
                obeys = yield from self._order(link, _GO_TO_CONFIG, tries=15)
            request = message(_SET_OUTPUT, struct.pack(">6H", *outputs))
            heard = yield from self.ask(link, request, _VERDICTS, _STORING_S if obeys else _REPLY_S)
            # The verdict of a sensor that was given up on may yet come.
            yield from self._order(link, _GO_TO_MEASUREMENT, tries=2, heard=heard)
        except GeneratorExit:
            # Else it would stay mute for the next program that only listens.
            with contextlib.suppress(LinkError):
                link.write(message(_GO_TO_MEASUREMENT))
            raise
        verdict = next((frame for frame in heard if frame.startswith(_VERDICTS)), b"")
        self._refusal = self.fault = _explain_reply(verdict, rate)

    def _order(
        self, link: Link, kind: int, tries: int, heard: list[bytes] | None = None
    ) -> Dialogue[bool]:
        """Whether it was acknowledged. The frames that come meanwhile are added to `heard`."""
        acknowledgement = message(kind + 1)[:3]
        heard = [] if heard is None else heard
        for _ in range(tries):
            heard += yield from self.ask(link, message(kind), (acknowledgement,), _REPLY_S)
            if heard and heard[-1].startswith(acknowledgement):
                return True
        return False

    def _note_unused(self, missing: str) -> None:
        self._unused_frames += 1
        if self._unused_frames >= _FRAMES_FOR_A_COMPLAINT:
            self.complaint = (
                f"sends Xsens data with no {missing}. Turn on Acceleration (not the free or "
                "high-rate kind) and Rate of Turn in MT Manager, or set 'configure: true'."
            )

    def _frame_size(self, data: bytes, start: int) -> int | None:
        if data[start + 3] != _EXTENDED:
            return 5 + data[start + 3]
        if len(data) < start + 6:
            return 7 + _EXTENDED  # at least: the length is still to come
        length = int.from_bytes(data[start + 4 : start + 6], "big")
        return 7 + length if _EXTENDED <= length <= _LARGEST_PAYLOAD else None

    def _is_valid(self, frame: bytes) -> bool:
        return sum(frame[1:]) & 0xFF == 0


def message(kind: int, payload: bytes = b"") -> bytes:
    body = _SYNC + bytes([kind, len(payload)]) + payload
    return body + bytes([-sum(body[1:]) & 0xFF])


def _explain_error(frame: bytes) -> str:
    code = frame[4] if frame[3] else 0
    return f"Xsens error {code}, {_ERRORS.get(code, 'which the manual of its protocol explains')}."


def _explain_reply(reply: bytes, rate_hz: int) -> str | None:
    """What is wrong with the sensor's reply to a request for outputs at this rate."""
    if reply and reply[2] == _ERROR:
        return f"refused its settings with {_explain_error(reply)}"
    pairs = reply[4:-1]
    for identifier, granted_hz in struct.iter_unpack(">HH", pairs[: len(pairs) // 4 * 4]):
        is_needed = identifier & _QUANTITY_BITS in (_ACCELERATION, _RATE_OF_TURN)
        if is_needed and granted_hz not in (rate_hz, 0, _WITH_EVERY_SAMPLE):
            return (
                f"grants {granted_hz} Hz, but the rig says {rate_hz}. Set 'rate_hz: {granted_hz}'."
            )
    return None


def _fields(payload: bytes) -> dict[int, tuple[int, bytes]]:
    """Each quantity's number format and bytes; none if the fields do not fill the payload."""
    fields, start = {}, 0
    while start + _FIELD.size <= len(payload):
        identifier, size = _FIELD.unpack_from(payload, start)
        start += _FIELD.size + size
        content = payload[start - size : start]
        fields[identifier & _QUANTITY_BITS] = (identifier & _FORMAT_BITS, content)
    return fields if start == len(payload) else {}


def _vector(fields: dict[int, tuple[int, bytes]], quantity: int) -> list[float]:
    number_format, content = fields.get(quantity, (0, b""))
    if len(content) != _VECTORS[number_format].size:
        return []
    numbers = _VECTORS[number_format].unpack(content)
    if number_format == 1:
        return [number / (1 << 20) for number in numbers]
    if number_format == 2:
        return [numbers[at + 1] + numbers[at] / (1 << 32) for at in (0, 2, 4)]
    return [number if abs(number) < _LARGEST_NUMBER else math.nan for number in numbers]


PROTOCOL = Xsens
