"""The command connection to a Trigno SDK server, and the data connection that depends on it."""

import contextlib
import time
from collections import deque
from collections.abc import Container

from gait_intent_ros.devices.links import Link, LinkError, TcpLink
from gait_intent_ros.devices.protocol import Dialogue, steps
from gait_intent_ros.settings.device import Address

MESSAGE_END = b"\r\n\r\n"

_LONGEST_LINE = 1024
# Other clients wait 5 to 10 s, and one has timed STOP at 2.6 s.
_REPLY_S, _START_S = 5.0, 10.0
_FAREWELL_S = 0.5
# Many times the 13.5 ms between a running server's frames.
_PAUSE_S = 0.25
_PLAIN_REPLIES = ("YES", "NO", "OK", "INVALID COMMAND", "CANNOT COMPLETE")


class Session:
    def __init__(self, address: Address) -> None:
        port = f"tcp://{address.host}:{address.number}"
        self.name = f"The Trigno server at {port}"
        self._link = TcpLink(port, address)
        self._rest = b""
        self._lines: deque[str] = deque(maxlen=_LONGEST_LINE)
        self._is_master = self._must_stop = self._was_stopped = False
        self._is_open = True

    def greet(self) -> Dialogue[None]:
        yield from self._reply(_REPLY_S, "does not answer. Check command_port.")
        # The greeting may run to more lines, which end where a reply is recognised.
        self._is_master = (yield from self.ask("MASTER?", among=_PLAIN_REPLIES)) != "NO"

    def ask(
        self, command: str, timeout_s: float = _REPLY_S, among: Container[str] | None = None
    ) -> Dialogue[str]:
        self._link.write(command.encode() + MESSAGE_END)
        silence = f"gave no answer to {command} in {timeout_s:g} s. Restart the server."
        return self._reply(timeout_s, silence, among)

    def start(self, data: Link, configures: bool) -> Dialogue[None]:
        """Joins an acquisition that is running, and starts an idle server that it is master of.

        Only if it `configures` does it take the server from its master, or change a setting.
        """
        if not self._is_master and (not configures or (yield from _is_flowing(data))):
            yield from self._check_byte_order()
            return
        if configures:
            if not self._is_master:
                yield from self.ask("MASTER")
            # An armed trigger would hold the data back, or end them in mid-walk.
            yield from self.ask("TRIGGER START OFF")
            yield from self.ask("TRIGGER STOP OFF")
            yield from self.ask("ENDIAN LITTLE")
        yield from self._check_byte_order()
        self._must_stop = True
        answer = yield from self.ask("START", _START_S)
        # What was running already is left to whoever started it.
        self._must_stop = answer == "OK" or configures
        if answer != "OK" and not (yield from _is_flowing(data)):
            self._must_stop = False
            raise LinkError(
                f"{self.name} answered {answer[:40]!r} to START. Close its other clients, "
                "and check that its base station is on and a sensor is paired."
            )

    def was_stopped(self) -> bool:
        """Whether the server has said STOPPED since this was last asked."""
        self._receive(0)
        was_stopped, self._was_stopped = self._was_stopped, False
        return was_stopped

    def raise_if_stopped(self) -> None:
        if self.was_stopped():
            self._must_stop = False
            raise LinkError(
                f"{self.name} was stopped from its window, by a trigger or by another client. "
                "It will be joined or started again."
            )

    def close(self) -> None:
        """A slow server carries out STOP without us."""
        if not self._is_open:
            return
        self._is_open = False
        with contextlib.suppress(LinkError):
            for command in ("STOP", "QUIT") if self._must_stop else ():
                self._lines.clear()
                self._link.write(command.encode() + MESSAGE_END)
                for wait_s in steps(_FAREWELL_S):
                    self._receive(wait_s)
                    if self._lines:
                        break
        self._link.close()

    def _check_byte_order(self) -> Dialogue[None]:
        if "BIG" in (yield from self.ask("ENDIANNESS?")):
            raise LinkError(
                f"{self.name} is set to big-endian data. Close its other clients, "
                "and give the device 'configure: true'."
            )

    def _reply(
        self, timeout_s: float, silence: str, among: Container[str] | None = None
    ) -> Dialogue[str]:
        for wait_s in steps(timeout_s):
            self._receive(0 if self._lines else wait_s)
            while self._lines:
                line = self._lines.popleft()
                if among is None or line in among:
                    return line
            yield
        raise LinkError(f"{self.name} {silence}")

    def _receive(self, timeout_s: float) -> None:
        *lines, rest = (self._rest + self._link.read(timeout_s)).split(b"\n")
        self._rest = rest[-_LONGEST_LINE:]
        for line in (line.decode(errors="replace").strip() for line in lines):
            if line == "STOPPED":  # It comes unasked, and answers nothing.
                self._was_stopped = True
            elif line:
                self._lines.append(line)


class DataLink(TcpLink):
    def __init__(self, port: str, address: Address, session: Session) -> None:
        super().__init__(port, address)
        self._session = session
        self._heard_s: float | None = None

    def read(self, timeout_s: float) -> bytes:
        data = super().read(timeout_s)
        if data:
            if self._heard_s is None:
                self._session.was_stopped()  # That was an earlier acquisition.
            self._heard_s = time.monotonic()
        elif self._heard_s is not None and time.monotonic() - self._heard_s > _PAUSE_S:
            self._session.raise_if_stopped()
        return data

    def close(self) -> None:
        self._session.close()
        super().close()


def _is_flowing(data: Link) -> Dialogue[bool]:
    for wait_s in steps(_PAUSE_S):
        if data.has_data(wait_s):
            return True
        yield
    return False
