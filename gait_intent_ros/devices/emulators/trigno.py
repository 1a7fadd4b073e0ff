"""The Trigno SDK server, as other projects' clients describe it."""

import socket
import time
from collections import deque
from dataclasses import replace

from gait_intent_ros.devices.emulated_ports import EmulatedPort, ServerPort
from gait_intent_ros.devices.protocols.trigno import SLOTS, Trigno
from gait_intent_ros.devices.trigno_session import MESSAGE_END
from gait_intent_ros.settings.device import DeviceSettings

_GREETING = b"Emulated Trigno server\r\nProtocol version 3.6.0" + MESSAGE_END
_LONGEST_COMMAND = 1024
_REFUSAL = "CANNOT COMPLETE"


class TrignoServer(EmulatedPort):
    """Sends rows between START and STOP, which only the master, at first the earliest, may give.

    It takes `switch_s` over each of the two, and answers nothing else meanwhile.
    """

    def __init__(self, rate_hz: float) -> None:
        self.switch_s = 3.0
        self.refuses_to_start = False
        self.awaits_trigger = False
        self.is_started = False
        self._control, self._data = ServerPort(_GREETING), ServerPort()
        self._master: socket.socket | None = None
        self._rests: dict[socket.socket, bytes] = {}
        self._queue: deque[tuple[socket.socket, str]] = deque()
        self._switch_ends_s: float | None = None
        rows = max(1, round(rate_hz * Trigno.packet_s))
        self._answers = {
            "FRAME INTERVAL?": repr(rows / rate_hz),
            "MAX SAMPLES EMG?": str(rows),
            "ENDIANNESS?": "LITTLE",
            "QUIT": "BYE",
        }
        for sensor in range(1, SLOTS + 1):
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
        self._queue.clear()
        self.is_started, self._switch_ends_s = False, None

    def write(self, data: bytes) -> None:
        if self.is_started and not self.awaits_trigger:
            self._data.write(data)

    def serve(self) -> None:
        self._data.serve()
        rests, self._rests = self._rests, {}
        for client, data in self._control.receive_each().items():
            self._note(data)
            *commands, rest = (rests.get(client, b"") + data).split(MESSAGE_END)
            self._rests[client] = rest[-_LONGEST_COMMAND:]
            self._queue += [(client, command.decode(errors="replace")) for command in commands]
        while self._queue and (answer := self._answer(*self._queue[0])):
            self._control.write_to(self._queue.popleft()[0], answer.encode() + MESSAGE_END)

    def _answer(self, client: socket.socket, command: str) -> str | None:
        """None while it is still at work."""
        if self._master not in self._rests:
            self._master = next(iter(self._rests), client)
        if command == "MASTER":
            self._master = client
            return "NEW MASTER"
        if command == "MASTER?":
            return "YES" if client is self._master else "NO"
        if command in ("START", "STOP"):
            return self._switch(command == "START") if client is self._master else _REFUSAL
        if command in ("ENDIAN LITTLE", "TRIGGER START OFF", "TRIGGER STOP OFF"):
            if self.is_started:
                return _REFUSAL
            self.awaits_trigger &= command != "TRIGGER START OFF"
            return "OK"
        return self._answers.get(command, "INVALID COMMAND")

    def _switch(self, start: bool) -> str | None:
        if start and (self.is_started or self.refuses_to_start):
            return _REFUSAL
        if self._switch_ends_s is None:
            self._switch_ends_s = time.monotonic() + self.switch_s
        if time.monotonic() < self._switch_ends_s:
            return None
        self.is_started, self._switch_ends_s = start, None
        return "OK"
