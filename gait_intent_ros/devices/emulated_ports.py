"""The device's end of a port: a pseudo-terminal or a loopback socket.

Like hardware, none waits for its reader: what does not fit is lost.
"""

import contextlib
import os
import socket
import termios
import tty
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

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


class BytePipe(EmulatedPort):
    """A port that carries bytes both ways."""

    has_baud = False

    @abstractmethod
    def receive(self) -> bytes:
        """Whatever the driver has sent, without waiting."""

    def runs_at(self, baud: int) -> bool:
        """Whether a device at this baud rate and the driver understand each other."""
        return True

    def serve(self) -> None:
        self._note(self.receive())


class TerminalPort(BytePipe):
    """Each plugging makes a new terminal behind the same link, as udev does."""

    has_baud = True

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

    def receive(self) -> bytes:
        if self._ends:
            with contextlib.suppress(BlockingIOError):
                return os.read(self._ends[0], _READ_SIZE)
        return b""

    def runs_at(self, baud: int) -> bool:
        speed = getattr(termios, f"B{baud}", None)
        return not self._ends or speed in (None, termios.tcgetattr(self._ends[1])[4])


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


class ServerPort(BytePipe):
    """Sends to every client, and drops one that has left or stopped reading."""

    def __init__(self, greeting: bytes = b"") -> None:
        self.number = 0
        self._greeting = greeting
        self._listener: socket.socket | None = None
        self._clients: list[socket.socket] = []
        self.plug()

    def settings(self, device: DeviceSettings) -> DeviceSettings:
        return replace(device, port=f"tcp://{LOOPBACK}:{self.number}")

    def plug(self) -> None:
        if self._listener is None:
            self._listener = socket.create_server((LOOPBACK, self.number))
            self._listener.setblocking(False)
            self.number = self._listener.getsockname()[1]

    def unplug(self) -> None:
        for client in list(self._clients):
            self._drop(client)
        if self._listener is not None:
            self._listener.close()
            self._listener = None

    def write(self, data: bytes) -> None:
        for client in list(self._clients):
            self.write_to(client, data)

    def write_to(self, client: socket.socket, data: bytes) -> None:
        try:
            client.sendall(data)
        except OSError:
            self._drop(client)

    def receive(self) -> bytes:
        return b"".join(self.receive_each().values())

    def receive_each(self) -> dict[socket.socket, bytes]:
        """What each client has sent, the earliest client first."""
        if self._listener is not None:
            with contextlib.suppress(OSError):
                client, _ = self._listener.accept()
                client.setblocking(False)
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
                self._clients.append(client)
                self.write_to(client, self._greeting)
        received = dict.fromkeys(self._clients, b"")
        for client in received:
            try:
                received[client] = client.recv(_READ_SIZE)
            except BlockingIOError:
                continue
            except OSError:
                pass
            if not received[client]:
                self._drop(client)
        return {client: received[client] for client in self._clients}

    def _drop(self, client: socket.socket) -> None:
        client.close()
        if client in self._clients:
            self._clients.remove(client)
