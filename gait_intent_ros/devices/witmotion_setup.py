"""Sets a WitMotion sensor's baud rate, outputs, rate and bandwidth through its registers."""

import contextlib
import struct
from collections.abc import Sequence
from functools import partial

from gait_intent_ros.devices.links import Link, LinkError, SerialLink
from gait_intent_ros.devices.protocol import Dialogue, FramedProtocol

_CONTROL, _CONTENT, _RATE, _BAUD, _BANDWIDTH, _READ = 0x00, 0x02, 0x03, 0x04, 0x1F, 0x27
_SAVE, _RESTART, _ACCELERATION_AND_RATE = 0x00, 0xFF, 0x06
_UNLOCK = b"\xff\xaa\x69\x88\xb5"
_REGISTERS_READ, _ANGULAR_RATE = b"\x55\x5f", b"\x55\x52"
RATE_CODES = {1.0: 3, 2.0: 4, 5.0: 5, 10.0: 6, 20.0: 7, 50.0: 8, 100.0: 9, 125.0: 10, 200.0: 11}
# In the order of the search: a new sensor talks at 9600.
BAUD_CODES = {9600: 2, 115_200: 6, 230_400: 7, 921_600: 9, 460_800: 8}
BAUD_CODES |= {57_600: 5, 38_400: 4, 19_200: 3, 4800: 1}
_BANDWIDTH_CODES = {44: 3, 94: 2, 184: 1, 256: 0}
_COMMAND_PAUSE_S, _REPLY_S, _RATE_TRIAL_S, _BOOT_S = 0.1, 0.2, 0.3, 1.0

# By address. Empty for a sensor that does not answer reads.
_Registers = dict[int, int]


class Setup:
    """One pass over an open port. A sensor that answers no read is written to, but not saved."""

    def __init__(self, protocol: FramedProtocol, link: Link) -> None:
        self._link = link
        self._ask = partial(protocol.ask, link)
        self._baud = protocol.device.baud
        self._has_new_baud = False

    def run(self, rate_hz: float) -> Dialogue[None]:
        """Flash wears, so only a change that reads back is saved."""
        if isinstance(self._link, SerialLink) and self._baud in BAUD_CODES:
            yield from self._agree_on_baud(self._link)
        before = after = yield from self._read_settings()
        changes = {at: value for at, value in _settings(rate_hz).items() if before.get(at) != value}
        if changes:
            yield from self._write_all(changes)
            after = before and (yield from self._read_settings())
        if not after:
            return
        if after != before or self._has_new_baud:
            yield from self._write(_CONTROL, _SAVE)
        frames = yield from self._ask(b"", (), _RATE_TRIAL_S)
        samples = sum(frame.startswith(_ANGULAR_RATE) for frame in frames)
        if 0 < samples < 0.6 * rate_hz * _RATE_TRIAL_S:
            # On an HWT905 a new rate acts only after a restart.
            yield from self._restart()

    def write_blindly(self, rate_hz: float) -> Dialogue[None]:
        """For a sensor whose registers cannot be read. Nothing is saved."""
        return self._write_all(_settings(rate_hz))

    def _agree_on_baud(self, link: SerialLink) -> Dialogue[None]:
        wanted = self._baud
        found = yield from self._find_baud(link, [*dict.fromkeys([wanted, *BAUD_CODES])] * 2)
        if found not in (None, wanted):
            yield from self._write(_BAUD, BAUD_CODES[wanted])
            self._has_new_baud = True
            found = yield from self._find_baud(link, [wanted, wanted, found])
        if found not in (None, wanted):
            if (yield from self._read(_CONTENT)).get(_BAUD) != BAUD_CODES[wanted]:
                raise LinkError(
                    f"{link.port} talks at {found} baud, and does not change to {wanted}. "
                    "Check the wire to its RX pin, or set its baud rate with WitMotion's program."
                )
            # It has taken the baud rate, but will use it only after a restart.
            yield from self._write(_CONTROL, _SAVE)
            yield from self._restart()
        link.set_baud(wanted)

    def _find_baud(self, link: SerialLink, bauds: Sequence[int]) -> Dialogue[int | None]:
        for baud in bauds:
            with contextlib.suppress(LinkError):  # Not every adapter has every baud rate.
                link.set_baud(baud)
            request = _command(_READ, _CONTENT)
            frames = yield from self._ask(request, (_REGISTERS_READ,), _REPLY_S)
            # Noise passes the checksum of one frame now and then.
            if len(frames) > 1 or (frames and frames[0].startswith(_REGISTERS_READ)):
                return baud
        return None

    def _read_settings(self) -> Dialogue[_Registers]:
        registers = yield from self._read(_CONTENT)
        if registers:
            registers |= yield from self._read(_BANDWIDTH)
        return {key: registers[key] for key in (_CONTENT, _RATE, _BANDWIDTH) if key in registers}

    def _read(self, first: int) -> Dialogue[_Registers]:
        for _ in range(3):
            frames = yield from self._ask(_command(_READ, first), (_REGISTERS_READ,), _REPLY_S)
            if frames and frames[-1].startswith(_REGISTERS_READ):
                return dict(enumerate(struct.unpack_from("<4H", frames[-1], 2), first))
        return {}

    def _write_all(self, registers: _Registers) -> Dialogue[None]:
        for register, value in registers.items():
            yield from self._write(register, value)

    def _write(self, register: int, value: int) -> Dialogue[None]:
        for command in (_UNLOCK, _command(register, value)):
            yield from self._ask(command, (), _COMMAND_PAUSE_S)

    def _restart(self) -> Dialogue[None]:
        yield from self._write(_CONTROL, _RESTART)
        yield from self._ask(b"", (), _BOOT_S)


def _settings(rate_hz: float) -> _Registers:
    # The vendor advises a low-pass above the rate. A narrow one would also delay every alarm.
    bandwidth = next(code for hz, code in _BANDWIDTH_CODES.items() if hz >= rate_hz)
    return {_CONTENT: _ACCELERATION_AND_RATE, _RATE: RATE_CODES[rate_hz], _BANDWIDTH: bandwidth}


def _command(register: int, value: int) -> bytes:
    return b"\xff\xaa" + struct.pack("<BH", register, value)
