"""Writes a rig's frames to pseudo-terminals in real time, and notes when each one left."""

import time
from pathlib import Path
from typing import NamedTuple

import yaml

from gait_intent_ros.devices.emulated_ports import TerminalPort
from gait_intent_ros.devices.protocols.frame import Frame
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.storage.rig_file import load_rig


class Packet(NamedTuple):
    """`end_index` is the running number of the first sample after the packet."""

    due_ns: int
    stream: str
    end_index: int
    data: bytes


def samples_per_packet(rate_hz: float) -> int:
    return max(1, round(rate_hz * Frame.packet_s))


def packets_of(rig: Rig, trial: Trial) -> list[Packet]:
    """Encoded beforehand, so that feeding costs little. Devices are out of step, as in life."""
    packets = []
    for number, spec in enumerate(trial.streams):
        stream, block = rig.streams[spec.name], trial.blocks[spec.name]
        protocol, size = Frame(rig.devices[str(stream.device)]), samples_per_packet(spec.rate_hz)
        lag_ns = round(number / len(trial.streams) * Frame.packet_s * NS_PER_S)
        for end in range(size, len(block) + 1, size):
            data = protocol.encode(block.values[end - size : end], end - size, 0, stream.id)
            packets.append(Packet(int(block.times_ns[end - 1]) + lag_ns, spec.name, end, data))
    return sorted(packets)


class Feeder:
    """`rig_path` leads to the pseudo-terminals."""

    def __init__(self, template: Path, folder: Path) -> None:
        rig = load_rig(template)
        self._ports = {name: TerminalPort(folder / f"{name}.port") for name in rig.devices}
        self._port_of = {name: self._ports[str(s.device)] for name, s in rig.streams.items()}
        text = yaml.safe_load(template.read_text())
        for name, port in self._ports.items():
            text["devices"][name]["port"] = port.settings(rig.devices[name]).port
        self.rig_path = folder / "rig.yaml"
        self.rig_path.write_text(yaml.safe_dump({**text, "source": "simulated"}, sort_keys=False))
        self.written_ns: dict[str, int] = {}
        self._start_ns = 0

    def feed(self, packets: list[Packet]) -> None:
        """Later calls go on from the first one's clock."""
        self._start_ns = self._start_ns or time.monotonic_ns()
        for packet in packets:
            time.sleep(max(0, self._start_ns + packet.due_ns - time.monotonic_ns()) / NS_PER_S)
            self.written_ns[f"{packet.stream} {packet.end_index}"] = time.monotonic_ns()
            self._port_of[packet.stream].write(packet.data)

    def close(self) -> None:
        for port in self._ports.values():
            port.unplug()
