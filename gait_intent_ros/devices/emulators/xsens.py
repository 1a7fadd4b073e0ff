"""An Xsens MTi's two states and its replies, as the vendor's manual describes them."""

import struct

from gait_intent_ros.devices.emulated_ports import BytePipe
from gait_intent_ros.devices.emulators.serial_sensor import SerialSensor
from gait_intent_ros.devices.protocols.xsens import Xsens, message
from gait_intent_ros.settings.device import DeviceSettings

_GO_TO_MEASUREMENT, _GO_TO_CONFIG, _RESET, _ERROR, _SET_OUTPUT = 0x10, 0x30, 0x40, 0x42, 0xC0
_INVALID_MESSAGE = 4
_WITH_EVERY_SAMPLE = 0xFFFF


class XsensSensor(SerialSensor):
    """`max_rate_hz` is 100 on an MTi-3. `refusal` is the error that any new outputs meet."""

    def __init__(self, adapter: BytePipe, device: DeviceSettings, rate_hz: float) -> None:
        super().__init__(adapter, rate_hz)
        self.max_rate_hz = 400
        self.refusal: int | None = None
        self.needs_reset = False
        self.is_measuring = True
        self.output_hz = rate_hz
        self._parser = Xsens(device)

    @property
    def baud(self) -> int:
        return self._parser.device.baud

    @property
    def rate_hz(self) -> float:
        return self.output_hz if self.is_measuring else 0.0

    def report_error(self, code: int) -> None:
        self.write(message(_ERROR, bytes([code])))

    def _obey(self, data: bytes) -> None:
        for frame in self._parser.frames(data):
            kind = frame[2]
            if kind == _RESET:
                self.needs_reset, self.is_measuring = False, True
                self.write(message(kind + 1))
            elif self.needs_reset:
                continue
            elif kind in (_GO_TO_CONFIG, _GO_TO_MEASUREMENT):
                self.is_measuring = kind == _GO_TO_MEASUREMENT
                self.write(message(kind + 1))
            elif kind != _SET_OUTPUT or self.is_measuring or frame[3] % 4:
                self.report_error(_INVALID_MESSAGE)
            elif self.refusal is not None:
                self.report_error(self.refusal)
            else:
                self._set_outputs(frame[4:-1])

    def _set_outputs(self, request: bytes) -> None:
        granted = b""
        for quantity, rate_hz in struct.iter_unpack(">HH", request):
            if rate_hz != _WITH_EVERY_SAMPLE:
                self.output_hz = rate_hz = min(rate_hz, self.max_rate_hz)
            granted += struct.pack(">HH", quantity, rate_hz)
        self.write(message(_SET_OUTPUT + 1, granted))
