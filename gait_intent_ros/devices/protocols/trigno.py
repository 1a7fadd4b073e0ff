"""sEMG from the Delsys Trigno SDK server: bare rows on a data port, commands on another."""

import contextlib
from collections.abc import Sequence

import numpy as np

from gait_intent_ros.devices.links import Link, LinkError, TcpLink, connect_tcp
from gait_intent_ros.devices.protocol import DECODER_COUNT, Packet, Protocol
from gait_intent_ros.settings.device import LOOPBACK, Address, DeviceSettings, network_address
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.streams import StreamSpec, rates_agree

MESSAGE_END = b"\r\n\r\n"
SLOTS = 16

_ROW_SIZE = SLOTS * 4
_LEGACY_PORT, _AVANTI_PORT = 50_041, 50_043
_LONGEST_REPLY = 1024


class Trigno(Protocol):
    """Columns are the sensors' numbers. The server says which slot of a row each one fills."""

    kinds = ("emg",)
    keys = ("command_port",)
    default_port = f"tcp://{LOOPBACK}:{_AVANTI_PORT}"
    width = SLOTS
    recognisable = False
    packet_s = 0.0135
    silence_fix = "The server takes about 2 s to start. Then check that the sensors are paired."

    def __init__(self, device: DeviceSettings) -> None:
        super().__init__(device)
        self._count = 0
        # One past the last slot stands for a sensor that has none, and reads 0.
        self._slots = list(range(SLOTS))

    def decode(self, data: bytes) -> list[Packet]:
        data = self.rest + data
        count = len(data) // _ROW_SIZE
        self.rest = data[count * _ROW_SIZE :]
        if not count:
            return []
        rows = np.zeros((count, SLOTS + 1), np.float32)
        rows[:, :SLOTS] = np.ndarray((count, SLOTS), "<f4", data)
        self._count += count
        return [Packet(rows.take(self._slots, axis=1), self._count - count, DECODER_COUNT)]

    def encode(self, values: Samples, index: int, rate_hz: float, sensor_id: int | None) -> bytes:
        return values.astype("<f4").tobytes()

    def default_columns(self, spec: StreamSpec) -> Sequence[int]:
        return range(len(spec.channels))

    def connect(self, rate_hz: float) -> Link:
        address = network_address(self.port)
        assert address is not None
        session = _Session(address._replace(number=self.device.command_port))
        with contextlib.ExitStack() as on_failure:
            on_failure.callback(session.close)
            session.reply()
            session.order("ENDIAN LITTLE")
            session.check_rate(rate_hz, address.number)
            self._slots = [session.slot_of(sensor) for sensor in range(1, SLOTS + 1)]
            link = _DataLink(self.port, address, session)
            on_failure.callback(link.close)
            session.start()
            on_failure.pop_all()
        return link

    def flat_fix(self) -> str:
        other = _AVANTI_PORT if self.port.endswith(f":{_LEGACY_PORT}") else _LEGACY_PORT
        return (
            f"The signal may be on the other data port, {other}: Avanti sensors use "
            f"{_AVANTI_PORT} and older ones {_LEGACY_PORT}. Else pair the sensors in 'columns'."
        )


class _Session:
    """The command connection."""

    def __init__(self, address: Address) -> None:
        self._name = f"The Trigno server at tcp://{address.host}:{address.number}"
        self._socket = connect_tcp(address)
        self._received = b""
        self._started = False

    def reply(self, command: str | None = None) -> str:
        """The answer to a command, or with none the greeting."""
        try:
            if command is not None:
                self._socket.sendall(command.encode() + MESSAGE_END)
            while MESSAGE_END not in self._received and len(self._received) < _LONGEST_REPLY:
                piece = self._socket.recv(_LONGEST_REPLY)
                if not piece:
                    raise LinkError(f"{self._name} was closed by the peer. Restart the server.")
                self._received += piece
        except OSError:
            raise LinkError(f"{self._name} does not answer. Check command_port.") from None
        answer, _, self._received = self._received.partition(MESSAGE_END)
        return answer.decode(errors="replace").strip()

    def order(self, command: str) -> None:
        if (answer := self.reply(command)) != "OK":
            raise LinkError(
                f"{self._name} answered {answer[:40]!r} to {command}. Close its other clients."
            )

    def check_rate(self, rate_hz: float, data_port: int) -> None:
        try:
            served_hz = float(self.reply("MAX SAMPLES EMG?")) / float(self.reply("FRAME INTERVAL?"))
        except (ValueError, ZeroDivisionError):
            return  # The driver still measures the rate that arrives.
        if rates_agree(served_hz, rate_hz):
            return
        # In this mode each port has a fixed rate, whatever its sensors' own.
        if self.reply("BACKWARDS COMPATIBILITY?") == "YES":
            upsamples = self.reply("UPSAMPLING?") in ("YES", "UPSAMPLING ON")
            rows = 27 if upsamples else 26 if data_port == _LEGACY_PORT else 15
            served_hz = rows / Trigno.packet_s
        if not rates_agree(served_hz, rate_hz):
            raise LinkError(
                f"{self._name} sends {served_hz:.7g} Hz, but the rig says {rate_hz:g}. "
                f"Set 'rate_hz: {served_hz:.7g}'."
            )

    def slot_of(self, sensor: int) -> int:
        if self.reply(f"SENSOR {sensor} PAIRED?") == "NO":
            return SLOTS
        answer = self.reply(f"SENSOR {sensor} STARTINDEX?")
        if not answer.isdecimal():
            return sensor - 1
        return int(answer) - 1 if 1 <= int(answer) <= SLOTS else SLOTS

    def start(self) -> None:
        self._started = True
        self.order("START")

    def close(self) -> None:
        started, self._started = self._started, False
        with contextlib.suppress(LinkError):
            if started:
                self.reply("STOP")
                self.reply("QUIT")
        self._socket.close()


class _DataLink(TcpLink):
    def __init__(self, port: str, address: Address, session: _Session) -> None:
        super().__init__(port, address)
        self._session = session

    def close(self) -> None:
        self._session.close()
        super().close()


PROTOCOL = Trigno
