"""Transports: a serial port, a TCP client and a UDP listener, each a pipe of bytes."""

import contextlib
import errno
import os
import select
import socket
import termios
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path

import serial
from serial.tools import list_ports

from gait_intent_ros.settings.device import Address, network_address

NETWORK_TIMEOUT_S = 1.0

_READ_SIZE = 65_536
# A terminal hands over about 4 kB at a time, so a read this long may have left more behind.
_LONG_READ = 2048
_MAX_READS = 64


class LinkError(Exception):
    """The port cannot be opened, or has gone. The message names it, the cause and the fix."""


class Link(ABC):
    def __init__(self, port: str, descriptor: int) -> None:
        self.port = port
        self._descriptor = descriptor
        self._poller = select.poll()
        self._poller.register(descriptor, select.POLLIN)

    def read(self, timeout_s: float) -> bytes:
        """All that has arrived, after waiting for the first byte; empty if none came."""
        if not self.has_data(timeout_s):
            return b""
        data = piece = self._receive()
        # Whatever is left behind would be taken for newer than it is.
        for _ in range(_MAX_READS):
            if not (self._may_have_more(piece) and self._poller.poll(0)):
                break
            try:
                piece = self._receive()
            except LinkError:
                break  # The next read meets it again.
            data += piece
        return data

    def has_data(self, timeout_s: float) -> bool:
        """Waits as `read` does, but leaves the bytes in the port."""
        return bool(self._poller.poll(timeout_s * 1000))

    def write(self, data: bytes) -> None:
        try:
            os.write(self._descriptor, data)
        except OSError:
            raise LinkError(f"{self.port} took no command. Check the cable.") from None

    @abstractmethod
    def close(self) -> None: ...

    def _may_have_more(self, piece: bytes) -> bool:
        return len(piece) >= _LONG_READ

    def _receive(self) -> bytes:
        try:
            data = os.read(self._descriptor, _READ_SIZE)
        except BlockingIOError:
            return b""
        except OSError:
            data = b""
        if not data:
            raise LinkError(self._loss())
        return data

    def _loss(self) -> str:
        return f"{self.port} was closed by the peer. Check the program that serves it."


class SerialLink(Link):
    def __init__(self, port: str, baud: int) -> None:
        try:
            self._serial = serial.Serial(port, baud, timeout=0, exclusive=True)
        except (OSError, ValueError, termios.error) as error:
            raise LinkError(_explain_serial(port, error)) from None
        # An FTDI bridge otherwise holds bytes for 16 ms. Most other ports have no such flag.
        with contextlib.suppress(ValueError, NotImplementedError):
            self._serial.set_low_latency_mode(True)
        super().__init__(port, self._serial.fileno())

    def set_baud(self, baud: int) -> None:
        try:
            self._serial.baudrate = baud
        except (OSError, ValueError, termios.error) as error:
            raise LinkError(_explain_serial(self.port, error)) from None

    def _loss(self) -> str:
        return f"{self.port} was unplugged, or another program reads it. Check the cable."

    def close(self) -> None:
        self._serial.close()


class TcpLink(Link):
    def __init__(self, port: str, address: Address) -> None:
        self._socket = connect_tcp(address)
        self._socket.setblocking(False)
        super().__init__(port, self._socket.fileno())

    def close(self) -> None:
        self._socket.close()


class UdpLink(Link):
    def __init__(self, port: str, address: Address, datagram_end: bytes) -> None:
        self._datagram_end = datagram_end
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            self._socket.bind((address.host, address.number))
        except (OSError, UnicodeError) as error:
            self._socket.close()
            if getattr(error, "errno", None) == errno.EADDRINUSE:
                raise LinkError(f"{port} is busy. Close the program that listens there.") from None
            raise LinkError(
                f"Cannot listen on {port} ({error}). Name an address of this computer."
            ) from None
        super().__init__(port, self._socket.fileno())

    def _may_have_more(self, piece: bytes) -> bool:
        return True

    def _receive(self) -> bytes:
        try:
            return self._socket.recv(_READ_SIZE) + self._datagram_end
        except BlockingIOError:
            return b""

    def close(self) -> None:
        self._socket.close()


def open_link(port: str, baud: int, datagram_end: bytes) -> Link:
    address = network_address(port)
    if address is None:
        return SerialLink(port, baud)
    if address.scheme == "tcp":
        return TcpLink(port, address)
    return UdpLink(port, address, datagram_end)


def connect_tcp(address: Address) -> socket.socket:
    try:
        return socket.create_connection((address.host, address.number), NETWORK_TIMEOUT_S)
    except (OSError, UnicodeError) as error:
        raise LinkError(
            f"Cannot connect to tcp://{address.host}:{address.number} "
            f"({getattr(error, 'strerror', None) or error}). "
            "Start the server, and check the address and any firewall."
        ) from None


def _explain_serial(port: str, error: Exception) -> str:
    number = getattr(error, "errno", None)
    if number == errno.ENOENT:
        cause = "does not exist. Plug the device in, or fix 'port' in the rig."
    elif number in (errno.EBUSY, errno.EAGAIN):
        cause = "is busy. Close the program that has it open, such as another driver or a monitor."
    elif number in (errno.EACCES, errno.EPERM):
        cause = "may not be opened by you. Run `sudo usermod -aG dialout $USER` and log in again."
    else:
        cause = f"cannot be used as a serial port ({error}). Fix 'port' or 'baud' in the rig."
    return f"{port} {cause} Serial ports here: {', '.join(_serial_ports()) or 'none'}."


def _serial_ports() -> Iterator[str]:
    """By the name that survives a replug, where a port has one."""
    stable = {str(link.resolve()): str(link) for link in Path("/dev/serial/by-id").glob("*")}
    for found in sorted(list_ports.comports()):
        yield stable.get(found.device, found.device)
