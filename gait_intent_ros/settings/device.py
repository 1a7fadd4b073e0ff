"""The `devices` section of a rig file, and how each stream draws on its device."""

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

from gait_intent_ros.errors import InputError

LOOPBACK = "127.0.0.1"

_ADDRESS = re.compile(r"(tcp|udp)://([A-Za-z0-9.-]*):([0-9]{1,5})")
_LARGEST_PORT_NUMBER = 65_535
_LONGEST_INTERVAL_MS = 50


class Address(NamedTuple):
    scheme: str
    host: str
    number: int


def network_address(port: str) -> Address | None:
    """The parts of a tcp:// or udp:// port; None for a serial port."""
    if "://" not in port:
        return None
    match = _ADDRESS.fullmatch(port)
    if match is None or not 0 < int(match[3]) <= _LARGEST_PORT_NUMBER:
        raise InputError(
            f"port '{port}' is not valid. Use a path, tcp://HOST:NUMBER or udp://HOST:NUMBER."
        )
    return Address(match[1], match[2] or LOOPBACK, int(match[3]))


@dataclass(frozen=True)
class DeviceSettings:
    protocol: str
    port: str | None = None
    baud: int = 115_200
    least_interval_ms: float = 3.0
    publish_imu: bool = False
    configure: bool = False
    first_column: Literal["value", "counter", "millis", "micros"] = "value"
    command_port: int = 50_040

    def __post_init__(self) -> None:
        if self.port is not None:
            network_address(self.port)
        if not 300 <= self.baud <= 12_000_000:
            raise InputError("baud must lie between 300 and 12000000.")
        if not 0 <= self.least_interval_ms <= _LONGEST_INTERVAL_MS:
            raise InputError(f"least_interval_ms must lie between 0 and {_LONGEST_INTERVAL_MS}.")
        if not 0 < self.command_port <= _LARGEST_PORT_NUMBER:
            raise InputError(f"command_port must lie between 1 and {_LARGEST_PORT_NUMBER}.")


@dataclass(frozen=True)
class StreamOrigin:
    """The keys of a stream that tie it to hardware."""

    device: str | None = None
    id: int | None = None
    columns: tuple[int, ...] | None = None
    scale: tuple[float, ...] | float | None = None
    topic: str | None = None
    frame_id: str | None = None
    joint: tuple[str, ...] | str | None = None
    field: tuple[str, ...] | str | None = None

    def __post_init__(self) -> None:
        if self.id is not None and not 0 <= self.id <= 255:
            raise InputError("id must lie between 0 and 255.")
        if self.columns is not None and (
            min(self.columns, default=0) < 1 or len(set(self.columns)) < len(self.columns)
        ):
            raise InputError("columns are counted from 1, and each may be named once.")
        factors = self.scale if isinstance(self.scale, tuple) else (self.scale,)
        if not all(factor is None or 1e-20 < abs(factor) < 1e20 for factor in factors):
            raise InputError("scale must be finite and not 0.")
