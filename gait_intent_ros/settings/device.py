"""The `devices` section of a rig file, and how each stream draws on its device."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DeviceSettings:
    protocol: str


@dataclass(frozen=True)
class StreamOrigin:
    """The keys of a stream that tie it to hardware."""

    device: str | None = None
