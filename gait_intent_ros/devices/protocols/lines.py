"""Lines of numbers, as an Arduino prints them: `12,34`, `12 34` or `heel:12 toe:34`."""

import math
import re
from typing import ClassVar

import numpy as np

from gait_intent_ros.devices.protocol import DECODER_COUNT, Packet, Protocol, Ticker
from gait_intent_ros.errors import InputError
from gait_intent_ros.settings.device import DeviceSettings
from gait_intent_ros.signals.block import Samples

_LONGEST_LINE = 4096
_LABEL = re.compile(rb"(?<![\w.])[A-Za-z]\w*\s*[:=]")
_SEPARATORS = bytes.maketrans(b",;", b"  ")
_LARGEST_NUMBER = 1e30
_LINES_FOR_A_NEW_WIDTH = 3
_FASTEST_FOR_MILLIS_HZ = 500
_TICKERS = {
    "counter": Ticker(None, (1 << 8, 1 << 16, 1 << 32)),
    "millis": Ticker(1e3, (1 << 32,)),
    "micros": Ticker(1e6, (1 << 32,)),
}


class Lines(Protocol):
    keys: ClassVar[tuple[str, ...]] = ("first_column",)
    datagram_end = b"\n"

    def __init__(self, device: DeviceSettings) -> None:
        super().__init__(device)
        self._ticker = _TICKERS.get(device.first_column)
        # A stream may be joined in mid-number, which would still read as a number.
        self._in_step = self.port.startswith("udp")
        self._count = 0
        self._usual_width = 0
        self._odd_widths: list[int] = []

    def decode(self, data: bytes) -> list[Packet]:
        *lines, rest = (self.rest + data).replace(b"\r", b"\n").split(b"\n")
        self.rest = rest[: _LONGEST_LINE + 1]
        if lines and not self._in_step:
            self._in_step = True
            del lines[0]
        packets = []
        for line in lines:
            if len(line) <= _LONGEST_LINE and line.lstrip()[:1] in (b"", b"#"):
                continue
            packet = self._packet(_numbers(line))
            if packet is not None:
                packets.append(packet)
            elif self._count:
                self.bad_frames += 1
            else:
                continue  # A banner before the first sample is no damage.
            self._count += 1
        return packets

    def encode(self, values: Samples, index: int, rate_hz: float, sensor_id: int | None) -> bytes:
        lines = []
        for number, row in enumerate(values.tolist(), index):
            words = [f"{value:.6g}" for value in row]
            if self._ticker is not None:
                tick = round(number * (self._ticker.rate_hz or rate_hz) / rate_hz)
                words.insert(0, str(tick % (1 << 32)))
            lines.append(",".join(words) + "\r\n")
        return "".join(lines).encode()

    def check_rate(self, rate_hz: float) -> None:
        if self.device.first_column == "millis" and rate_hz > _FASTEST_FOR_MILLIS_HZ:
            raise InputError(f"millis is too coarse for {rate_hz:g} Hz. Print micros or a counter.")

    def _packet(self, numbers: list[float]) -> Packet | None:
        if not numbers or not self._has_usual_width(len(numbers)):
            return None
        if self._ticker is None:
            return Packet(np.array([numbers], np.float32), self._count, DECODER_COUNT)
        if len(numbers) < 2 or math.isnan(numbers[0]):
            return None
        return Packet(np.array([numbers[1:]], np.float32), round(numbers[0]), self._ticker)

    def _has_usual_width(self, width: int) -> bool:
        """With no checksum, the count of numbers is all that shows a lost comma or line end."""
        if width != self._usual_width:
            self._odd_widths = [*self._odd_widths, width][-_LINES_FOR_A_NEW_WIDTH:]
            if self._usual_width and self._odd_widths != [width] * _LINES_FOR_A_NEW_WIDTH:
                return False
        self._usual_width, self._odd_widths = width, []
        return True


def _numbers(line: bytes) -> list[float]:
    """Empty unless the whole line is numbers."""
    if len(line) > _LONGEST_LINE:
        return []
    try:
        numbers = map(float, _LABEL.sub(b" ", line).translate(_SEPARATORS).split())
        return [number if abs(number) < _LARGEST_NUMBER else math.nan for number in numbers]
    except ValueError:
        return []


PROTOCOL = Lines
