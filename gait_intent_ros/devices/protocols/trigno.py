"""sEMG from the Delsys Trigno SDK server: bare rows on a data port, commands on another."""

import contextlib
from collections.abc import Sequence

import numpy as np

from gait_intent_ros.devices.links import Link, LinkError
from gait_intent_ros.devices.protocol import DECODER_COUNT, Dialogue, Packet, Protocol
from gait_intent_ros.devices.trigno_session import DataLink, Session
from gait_intent_ros.settings.device import LOOPBACK, DeviceSettings, network_address
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.streams import StreamSpec, rates_agree

SLOTS = 16

_ROW_SIZE = SLOTS * 4
_LEGACY_PORT, _AVANTI_PORT = 50_041, 50_043


class Trigno(Protocol):
    """Columns are the sensors' numbers. The server says which slot of a row each one fills."""

    kinds = ("emg",)
    keys = ("command_port", "configure")
    default_port = f"tcp://{LOOPBACK}:{_AVANTI_PORT}"
    width = SLOTS
    recognisable = False
    packet_s = 0.0135
    silence_fix = (
        "The server takes about 2 s to start. Then check that the sensors are paired. If another "
        "client is its master, or a trigger is armed, start it there, or give the device "
        "'configure: true' to take it over."
    )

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

    def connect(self, rate_hz: float) -> Dialogue[Link]:
        address = network_address(self.port)
        assert address is not None
        session = Session(address._replace(number=self.device.command_port))
        with contextlib.ExitStack() as on_failure:
            on_failure.callback(session.close)
            yield from session.greet()
            self.has_answered = True
            yield from self._check_rate(session, rate_hz, address.number)
            for sensor in range(SLOTS):
                self._slots[sensor] = yield from _slot_of(session, sensor + 1)
            link = DataLink(self.port, address, session)
            on_failure.callback(link.close)
            yield from session.start(link, self.device.configure)
            on_failure.pop_all()
        return link

    def flat_fix(self) -> str:
        other = _AVANTI_PORT if self.port.endswith(f":{_LEGACY_PORT}") else _LEGACY_PORT
        return (
            f"The signal may be on the other data port, {other}: Avanti sensors use "
            f"{_AVANTI_PORT} and older ones {_LEGACY_PORT}. Else pair the sensors in 'columns'."
        )

    def _check_rate(self, session: Session, rate_hz: float, data_port: int) -> Dialogue[None]:
        # In this mode each port has a fixed rate, whatever the server says of its rows.
        if (yield from session.ask("BACKWARDS COMPATIBILITY?")) == "YES":
            upsamples = (yield from session.ask("UPSAMPLING?")) in ("YES", "UPSAMPLING ON")
            fixed_rows = 27 if upsamples else 26 if data_port == _LEGACY_PORT else 15
            served_hz = fixed_rows / self.packet_s
        else:
            rows = yield from session.ask("MAX SAMPLES EMG?")
            interval_s = yield from session.ask("FRAME INTERVAL?")
            try:
                served_hz = float(rows) / float(interval_s)
            except (ValueError, ZeroDivisionError):
                return  # The driver still measures the rate that arrives.
        if not rates_agree(served_hz, rate_hz):
            raise LinkError(
                f"{session.name} sends {served_hz:.7g} Hz, but the rig says {rate_hz:g}. "
                f"Set 'rate_hz: {served_hz:.7g}'."
            )


def _slot_of(session: Session, sensor: int) -> Dialogue[int]:
    if (yield from session.ask(f"SENSOR {sensor} PAIRED?")) == "NO":
        return SLOTS
    answer = yield from session.ask(f"SENSOR {sensor} STARTINDEX?")
    if not answer.isdecimal():
        return sensor - 1
    return int(answer) - 1 if 1 <= int(answer) <= SLOTS else SLOTS


PROTOCOL = Trigno
