"""The device's end of a port: a pseudo-terminal or a loopback socket.

Like hardware, none waits for its reader: what does not fit is lost.
"""

import contextlib
import os
import socket
import tty
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from gait_intent_ros.devices.protocols.trigno import MESSAGE_END, Trigno
from gait_intent_ros.settings.device import LOOPBACK, DeviceSettings

_READ_SIZE = 4096


class EmulatedPort(ABC):
    """Starts plugged in. `commands` holds the newest bytes that the driver has sent."""

    commands = b""

    @abstractmethod
    def settings(self, device: DeviceSettings) -> DeviceSettings:
        """The device's settings, pointed at this port."""

    @abstractmethod
    def plug(self) -> None: ...

    @abstractmethod
    def unplug(self) -> None: ...

    @abstractmethod
    def write(self, data: bytes) -> None: ...

    def write_all(self, packets: Sequence[bytes]) -> None:
        """In one go: each write can cost a turn of a busy interpreter, and add to the delay."""
        if packets:
            self.write(b"".join(packets))

    def serve(self) -> None:  # noqa: B027
        """Deal with whatever the driver has sent, without waiting."""

    def _note(self, data: bytes) -> None:
        self.commands = (self.commands + data)[-_READ_SIZE:]


class TerminalPort(EmulatedPort):
    """Each plugging makes a new terminal behind the same link, as udev does."""

    def __init__(self, link: Path) -> None:
        self._link = link
        self._ends: tuple[int, ...] = ()
        self.plug()

    def settings(self, device: DeviceSettings) -> DeviceSettings:
        return replace(device, port=str(self._link))

    def plug(self) -> None:
        if self._ends:
            return
        self._ends = ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self._link.symlink_to(os.ttyname(theirs))

    def unplug(self) -> None:
        if self._ends:
            self._link.unlink(missing_ok=True)
        for end in self._ends:
            os.close(end)
        self._ends = ()

    def write(self, data: bytes) -> None:
        if self._ends:
            with contextlib.suppress(BlockingIOError):
                os.write(self._ends[0], data)

    def serve(self) -> None:
        if self._ends:
            with contextlib.suppress(BlockingIOError):
                self._note(os.read(self._ends[0], _READ_SIZE))


class DatagramPort(EmulatedPort):
    def __init__(self) -> None:
        self._socket: socket.socket | None = None
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind((LOOPBACK, 0))
            self._number = probe.getsockname()[1]
            self.plug()

    def settings(self, device: DeviceSettings) -> DeviceSettings:
        return replace(device, port=f"udp://{LOOPBACK}:{self._number}")

    def plug(self) -> None:
        if self._socket is None:
            self._socket = socket.socket(type=socket.SOCK_DGRAM)
            self._socket.bind((LOOPBACK, 0))

    def unplug(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None

    def write(self, data: bytes) -> None:
        if self._socket is not None:
            self._socket.sendto(data, (LOOPBACK, self._number))

    def write_all(self, packets: Sequence[bytes]) -> None:
        for packet in packets:
            self.write(packet)


class ServerPort(EmulatedPort):
    """Serves the newest client, and drops one that has stopped reading."""

    def __init__(self, greeting: bytes = b"") -> None:
        self.number = 0
        self._greeting = greeting
        self._listener: socket.socket | None = None
        self._client: socket.socket | None = None
        self.plug()

    def settings(self, device: DeviceSettings) -> DeviceSettings:
        return replace(device, port=f"tcp://{LOOPBACK}:{self.number}")

    def plug(self) -> None:
        if self._listener is None:
            self._listener = socket.create_server((LOOPBACK, self.number))
            self._listener.setblocking(False)
            self.number = self._listener.getsockname()[1]

    def unplug(self) -> None:
        self._drop_client()
        if self._listener is not None:
            self._listener.close()
            self._listener = None

    def write(self, data: bytes) -> None:
        if self._client is not None:
            try:
                self._client.sendall(data)
            except OSError:
                self._drop_client()

    def serve(self) -> None:
        self._note(self.receive())

    def receive(self) -> bytes:
        if self._listener is not None:
            with contextlib.suppress(OSError):
                client, _ = self._listener.accept()
                self._drop_client()
                client.setblocking(False)
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
                self._client = client
                self.write(self._greeting)
        if self._client is not None:
            with contextlib.suppress(OSError):
                return self._client.recv(_READ_SIZE)
        return b""

    def _drop_client(self) -> None:
        if self._client is not None:
            self._client.close()
            self._client = None


class TrignoPort(EmulatedPort):
    """A command server, and a data server that sends between START and STOP."""

    def __init__(self, rate_hz: float) -> None:
        self._control = ServerPort(b"Emulated Trigno server" + MESSAGE_END)
        self._data = ServerPort()
        self._pending = b""
        self._started = False
        rows = max(1, round(rate_hz * Trigno.packet_s))
        self._answers = {
            "FRAME INTERVAL?": repr(rows / rate_hz),
            "MAX SAMPLES EMG?": str(rows),
            "QUIT": "BYE",
            **dict.fromkeys(("START", "STOP", "ENDIAN LITTLE"), "OK"),
        }
        for sensor in range(1, Trigno.width + 1):
            self._answers[f"SENSOR {sensor} PAIRED?"] = "YES"
            self._answers[f"SENSOR {sensor} STARTINDEX?"] = str(sensor)

    def settings(self, device: DeviceSettings) -> DeviceSettings:
        return replace(self._data.settings(device), command_port=self._control.number)

    def plug(self) -> None:
        self._control.plug()
        self._data.plug()

    def unplug(self) -> None:
        self._control.unplug()
        self._data.unplug()
        self._started, self._pending = False, b""

    def write(self, data: bytes) -> None:
        if self._started:
            self._data.write(data)

    def serve(self) -> None:
        received = self._control.receive()
        self._data.serve()
        self._note(received)
        *commands, self._pending = (self._pending + received)[-_READ_SIZE:].split(MESSAGE_END)
        for command in (command.decode(errors="replace") for command in commands):
            if command in ("START", "STOP"):
                self._started = command == "START"
            answer = self._answers.get(command, "INVALID COMMAND")
            self._control.write(answer.encode() + MESSAGE_END)
