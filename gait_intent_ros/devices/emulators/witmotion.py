"""A WitMotion sensor's registers, lock and flash, as the vendor's texts describe them."""

import struct
import time

from gait_intent_ros.devices.emulated_ports import BytePipe
from gait_intent_ros.devices.emulators.serial_sensor import SerialSensor
from gait_intent_ros.devices.protocols.witmotion import framed
from gait_intent_ros.devices.witmotion_setup import BAUD_CODES, RATE_CODES
from gait_intent_ros.settings.device import DeviceSettings

_CONTROL, _CONTENT, _RATE, _BAUD, _BANDWIDTH, _READ, _KEY = 0, 2, 3, 4, 0x1F, 0x27, 0x69
# 9600 baud, 10 Hz, and angles and the magnetic field as well. The bandwidth is a guess.
_FACTORY = {_CONTENT: 0x1E, _RATE: 6, _BAUD: 2, _BANDWIDTH: 4}
_OTHER_FRAMES = {0x08: framed(0x53, bytes(8)), 0x10: framed(0x54, bytes(8))}
_RATES_HZ = {code: rate_hz for rate_hz, code in RATE_CODES.items()}
_BAUDS = {code: baud for baud, code in BAUD_CODES.items()}
_UNLOCKED_S = 10.0
_BOOT_S = 0.3


class WitMotionSensor(SerialSensor):
    """New from the factory if the rig configures it, and else set as the rig says.

    `late_registers` act only after a save and a restart, as the rate does on an HWT905.
    """

    def __init__(self, adapter: BytePipe, device: DeviceSettings, rate_hz: float) -> None:
        super().__init__(adapter, rate_hz)
        self.flash = dict(_FACTORY)
        self.saves = 0
        self.late_registers: tuple[int, ...] = ()
        self._rig_baud = device.baud
        # A code of 0 stands for the rig's value, which need not have a code.
        if not device.configure:
            self.flash |= {_CONTENT: 0x06, _RATE: 0, _BAUD: 0}
        elif device.baud not in BAUD_CODES or not adapter.has_baud:
            self.flash[_BAUD] = 0
        self.dip_power(0)

    @property
    def baud(self) -> int:
        return _BAUDS.get(self._acting(_BAUD), self._rig_baud)

    @property
    def rate_hz(self) -> float:
        if time.monotonic() < self._booted_s:
            return 0.0
        rate_hz = _RATES_HZ.get(self._acting(_RATE), self._recorded_hz)
        bits = 110 * self._acting(_CONTENT).bit_count()
        return min(rate_hz, self.baud / max(1, bits)) if self._adapter.has_baud else rate_hz

    def dip_power(self, duration_s: float = _BOOT_S) -> None:
        """It comes back with what was last saved, and its adapter notices nothing."""
        self.registers, self._at_boot = dict(self.flash), dict(self.flash)
        self._booted_s = time.monotonic() + duration_s
        self._locked_s, self._rest = 0.0, b""

    def _acting(self, register: int) -> int:
        return (self._at_boot if register in self.late_registers else self.registers)[register]

    def _dress(self, sample: bytes) -> bytes:
        content = self._acting(_CONTENT)
        frames = {0x02: sample[:11], 0x04: sample[11:], **_OTHER_FRAMES}
        return b"".join(frame for bit, frame in frames.items() if content & bit)

    def _obey(self, data: bytes) -> None:
        data = self._rest + data
        while 0 <= (start := data.find(b"\xff\xaa")) <= len(data) - 5:
            if time.monotonic() >= self._booted_s:
                self._command(*struct.unpack_from("<BH", data, start + 2))
            data = data[start + 5 :]
        self._rest = data[-4:]

    def _command(self, register: int, value: int) -> None:
        if register == _READ:
            words = (self.registers.get(value + offset, 0) for offset in range(4))
            self.write(framed(0x5F, struct.pack("<4H", *words)))
        elif (register, value) == (_KEY, 0xB588):
            self._locked_s = time.monotonic() + _UNLOCKED_S
        elif time.monotonic() > self._locked_s:
            return
        elif (register, value) == (_CONTROL, 0):
            self.flash, self.saves = dict(self.registers), self.saves + 1
        elif (register, value) == (_CONTROL, 0xFF):
            self.dip_power()
        else:
            self.registers[register] = value
