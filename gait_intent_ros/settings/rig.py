"""A rig: the sensors, the devices that they come from, and the estimators' settings."""

import re
from dataclasses import dataclass, field
from typing import Literal

from gait_intent_ros.errors import InputError, suggest
from gait_intent_ros.settings.column_map import ColumnMap
from gait_intent_ros.settings.device import DeviceSettings, StreamOrigin
from gait_intent_ros.signals.kinds import (
    KINDS,
    find_kind,
    stream_names,
)
from gait_intent_ros.signals.streams import Mounting, StreamSpec, kind_of

RIG_FORMAT_VERSION = 1
Network = Literal["local", "subnet"]

# A device's name becomes that of its node.
_DEVICE_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,63}")


@dataclass(frozen=True)
class StreamSettings(StreamOrigin):
    """A recording supplies its own rate and channels, so those are needed only with a device."""

    rate_hz: float | None = None
    channels: tuple[str, ...] | None = None
    cell_positions: tuple[tuple[float, float], ...] | None = None
    mounting: Mounting | None = None


@dataclass(frozen=True)
class PhaseSettings:
    method: Literal["default", "gao"] = "default"


@dataclass(frozen=True)
class ModeSettings:
    """A given model tells the mode, or else the legs' motion does, unless it is `external`.

    With `kinematic`, it is a fault of the rig if no sensor can.
    """

    method: Literal["model", "kinematic", "external"] = "model"


@dataclass(frozen=True)
class SlipSettings:
    sensitivity: float = 0.5

    def __post_init__(self) -> None:
        if not 0 <= self.sensitivity <= 1:
            raise InputError("sensitivity must lie between 0 (fewest alarms) and 1 (most).")


@dataclass(frozen=True)
class Rig:
    format_version: int = RIG_FORMAT_VERSION
    source: Literal["live", "simulated"] = "live"
    network: Network = "local"
    streams: dict[str, StreamSettings] = field(default_factory=dict)
    devices: dict[str, DeviceSettings] = field(default_factory=dict)
    phase: PhaseSettings = PhaseSettings()
    mode: ModeSettings = ModeSettings()
    slip: SlipSettings = SlipSettings()
    table: ColumnMap | None = None

    def __post_init__(self) -> None:
        owners: dict[str, str] = {}
        for name, device in self.devices.items():
            if device.port and owners.setdefault(device.port, name) != name:
                raise InputError(
                    f"devices.{name}.port: {owners[device.port]} has that port too. "
                    "Give each port one device, which may feed several streams."
                )
            if not _DEVICE_NAME.fullmatch(name):
                raise InputError(
                    f"devices: '{name}' cannot name a node. Start with a letter, "
                    "and use only letters, digits and underscores."
                )
        for name, stream in self.streams.items():
            if not find_kind(name):
                fix = suggest(name, stream_names())
                raise InputError(f"streams.{name}: this is not a stream's name. {fix}")
            if stream.device is not None and stream.device not in self.devices:
                fix = suggest(stream.device, self.devices) if self.devices else "Add it there."
                raise InputError(
                    f"streams.{name}.device: '{stream.device}' is not under 'devices'. {fix}"
                )

    def live_streams(self) -> tuple[StreamSpec, ...]:
        """The streams as drivers publish them."""
        specs = []
        for name, stream in self.streams.items():
            channels = stream.channels or KINDS[kind_of(name)].channels
            if channels is None or stream.rate_hz is None:
                key = "channels" if channels is None else "rate_hz"
                raise InputError(f"streams.{name}: the key '{key}' is missing. Add it.")
            specs.append(
                StreamSpec(name, channels, stream.rate_hz, stream.cell_positions, stream.mounting)
            )
        return tuple(specs)
