"""Stands in for a rig's devices: a recording goes out as their bytes, in real time."""

import contextlib
import itertools
import math
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml

from gait_intent_ros.devices.emulated_ports import (
    BytePipe,
    DatagramPort,
    EmulatedPort,
    ServerPort,
    TerminalPort,
)
from gait_intent_ros.devices.emulators.trigno import TrignoServer
from gait_intent_ros.devices.emulators.witmotion import WitMotionSensor
from gait_intent_ros.devices.emulators.xsens import XsensSensor
from gait_intent_ros.devices.protocol import TOPIC_PROTOCOLS, Protocol, find_protocol
from gait_intent_ros.devices.wiring import Tap, taps_of
from gait_intent_ros.errors import InputError
from gait_intent_ros.settings.device import DeviceSettings, network_address
from gait_intent_ros.settings.rig import Rig, StreamSettings
from gait_intent_ros.settings.schema import unstructure
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, Samples
from gait_intent_ros.signals.labels import Label
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.streams import StreamSpec, rates_agree

_TOPIC_KEYS = ("topic", "frame_id", "joint", "field")
_SERVE_NS = 10 * NS_PER_MS
# Against rounding, where a lap is a whole number of samples.
_SLACK_SAMPLES = 0.001
_SERIAL_SENSORS = {"witmotion": WitMotionSensor, "xsens": XsensSensor}


class RigEmulator:
    """A context manager. Inside it, `rig` and the file `rig_path` lead to the emulated ports.

    That rig says `source: simulated`, and none of its ports is one that the original names.
    """

    def __init__(self, rig: Rig, trial: Trial, folder: Path) -> None:
        if not rig.devices:
            raise InputError(
                "The rig has no devices to emulate. Start from an example, such as demo."
            )
        self.rig = _with_frames_for_topics(replace(rig, source="simulated"))
        self.rig_path = folder.resolve() / "emulated.yaml"
        # The host's time of the recording's start, once playing.
        self.start_ns = 0
        if not trial.blocks:
            raise InputError(f"{trial.name} holds no samples. Use another recording.")
        self._sensors = [
            _Sensor(name, _protocol(self.rig, name), taps, trial)
            for name in self.rig.devices
            for taps in _by_sensor(taps_of(self.rig, name))
        ]
        # Each is padded to whole packets. On laps of their own, the sensors would drift apart.
        self._lap_ns = min(sensor.length_ns for sensor in self._sensors)
        self._first_ns, self._labels = trial.start_ns, trial.labels.entries
        self._ports: dict[str, EmulatedPort] = {}
        self._lock = threading.Lock()
        self._thread = threading.Thread(target=self._run, name="emulator", daemon=True)
        self._closing = False
        self._finished = threading.Event()
        self._origin_ns: int | None = None
        self._loop = False
        self._exits = contextlib.ExitStack()

    def __enter__(self) -> "RigEmulator":
        with contextlib.ExitStack() as exits:
            self.rig_path.parent.mkdir(parents=True, exist_ok=True)
            for name in self.rig.devices:
                self._ports[name] = self._open_port(name)
                exits.callback(self._ports[name].unplug)
            devices = {
                name: port.settings(self.rig.devices[name]) for name, port in self._ports.items()
            }
            self.rig = replace(self.rig, devices=devices)
            text = yaml.safe_dump(
                _plain(unstructure(self.rig)), sort_keys=False, default_flow_style=None
            )
            self.rig_path.write_text(text)
            self._thread.start()
            self._exits = exits.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._thread.join()
        self._exits.close()

    def play(self, loop: bool = False) -> None:
        """Send the recording from its start. Returns at once; a loop has no pause at its seam."""
        with self._lock:
            for sensor in self._sensors:
                sensor.index = 0
            self._finished.clear()
            self._loop = loop
            self._origin_ns = time.monotonic_ns() + _SERVE_NS
            self.start_ns = time.time_ns() + _SERVE_NS

    def labels(self) -> Iterator[Label]:
        """The recording's, lap after lap, on the host's clock. Call it once playing."""
        for lap in itertools.count() if self._labels else ():
            shift_ns = self.start_ns - self._first_ns + round(lap * self._lap_ns)
            yield from (it._replace(time_ns=it.time_ns + shift_ns) for it in self._labels)

    def wait(self, timeout_s: float | None = None) -> bool:
        """Whether the recording came to its end within the time."""
        return self._finished.wait(timeout_s)

    def _open_port(self, name: str) -> EmulatedPort:
        device, rate_hz = self.rig.devices[name], taps_of(self.rig, name)[0].spec.rate_hz
        address = network_address(_protocol(self.rig, name).port)
        if device.protocol == "trigno":
            return TrignoServer(rate_hz)
        if address is not None and address.scheme == "udp":
            return DatagramPort()
        link = self.rig_path.with_name(f"{name}.port")
        pipe: BytePipe = TerminalPort(link) if address is None else ServerPort()
        sensor = _SERIAL_SENSORS.get(device.protocol)
        return pipe if sensor is None else sensor(pipe, device, rate_hz)

    def _run(self) -> None:
        serve_ns = 0
        while not self._closing:
            with self._lock:
                now_ns = time.monotonic_ns()
                due_ns = self._send(now_ns)
                if now_ns >= serve_ns:
                    serve_ns = now_ns + _SERVE_NS
                    for port in self._ports.values():
                        port.serve()
            time.sleep(max(0, min(due_ns or serve_ns, serve_ns) - time.monotonic_ns()) / NS_PER_S)

    def _send(self, now_ns: int) -> int | None:
        """Send all that is due, and say when more will be."""
        if self._origin_ns is None:
            return None
        dues_ns = []
        for sensor in self._sensors:
            port, packets = self._ports[sensor.device], []
            while self._loop or not sensor.lap(self._lap_ns):
                due_ns = self._origin_ns + sensor.due_ns
                if due_ns > now_ns:
                    dues_ns.append(due_ns)
                    break
                if data := sensor.next_packet(self._lap_ns):
                    packets.append(data)
            port.write_all(packets)
        if not dues_ns:
            self._origin_ns = None
            self._finished.set()
        return min(dues_ns, default=None)


class _Sensor:
    """The samples of one sensor, on an even grid at the rig's rate. A gap is left unsent."""

    def __init__(self, device: str, protocol: Protocol, taps: Sequence[Tap], trial: Trial) -> None:
        self.device = device
        self.index = 0
        self.protocol = protocol
        self.sensor_id, self._rate_hz = taps[0].sensor_id, taps[0].spec.rate_hz
        self._packet_size = max(1, round(self._rate_hz * protocol.packet_s))
        period_ns = NS_PER_S / self._rate_hz
        packets = -(-(round((trial.end_ns - trial.start_ns) / period_ns) + 1) // self._packet_size)
        grid_ns = np.arange(packets * self._packet_size) * period_ns
        width = protocol.width or 1 + max(max(_columns(tap)) for tap in taps)
        self._values = np.zeros((len(grid_ns), width), np.float32)
        self._present = np.ones(len(grid_ns), np.bool_)
        for tap in taps:
            values = _recorded_values(tap.spec, trial)
            times_ns = trial.blocks[tap.spec.name].times_ns - trial.start_ns
            nearest = np.searchsorted((times_ns[1:] + times_ns[:-1]) / 2, grid_ns)
            self._present &= np.abs(times_ns[nearest] - grid_ns) < 0.99 * period_ns
            scale = 1 if tap.scale is None else tap.scale
            self._values[:, _columns(tap)] = values[nearest] / scale
        # So that the last packet of a loop is whole, and its seam shows no loss.
        self._present[-self._packet_size :] |= self._present[-2 * self._packet_size :].any()
        protocol.encode(self._values[:1], 0, self._rate_hz, self.sensor_id)

    @property
    def length_ns(self) -> float:
        return len(self._values) * NS_PER_S / self._rate_hz

    @property
    def due_ns(self) -> int:
        """When the next packet's last sample is taken."""
        return round((self.index + self._packet_size - 1) * NS_PER_S / self._rate_hz)

    def lap(self, lap_ns: float) -> int:
        """That of the next packet, from 0."""
        return int((self.index + _SLACK_SAMPLES) * NS_PER_S / self._rate_hz / lap_ns)

    def next_packet(self, lap_ns: float) -> bytes:
        start = math.ceil(self.lap(lap_ns) * lap_ns * self._rate_hz / NS_PER_S - _SLACK_SAMPLES)
        index, first = self.index, min(self.index - start, len(self._values) - self._packet_size)
        self.index += self._packet_size
        rows = slice(first, first + self._packet_size)
        if not self._present[rows].all():
            return b""
        return self.protocol.encode(self._values[rows], index, self._rate_hz, self.sensor_id)


def _columns(tap: Tap) -> Sequence[int]:
    return tap.columns or range(len(tap.spec.channels))


def frame_rig(streams: Sequence[StreamSpec]) -> Rig:
    """A rig to emulate, with a board that sends our frame for each stream."""
    return Rig(
        devices={spec.name: DeviceSettings("frame", spec.name) for spec in streams},
        streams={
            spec.name: StreamSettings(
                spec.name,
                id=1,
                rate_hz=spec.rate_hz,
                channels=spec.channels,
                cell_positions=spec.cell_positions,
                mounting=spec.mounting,
            )
            for spec in streams
        },
    )


def _protocol(rig: Rig, device_name: str) -> Protocol:
    device = rig.devices[device_name]
    return find_protocol(device.protocol)(device)


def _by_sensor(taps: Sequence[Tap]) -> list[list[Tap]]:
    ids = dict.fromkeys(tap.sensor_id for tap in taps)
    return [[tap for tap in taps if tap.sensor_id == sensor_id] for sensor_id in ids]


def _with_frames_for_topics(rig: Rig) -> Rig:
    """Emulated samples on a real driver's topic could pass as live, so they go as our frames."""
    devices, streams = dict(rig.devices), dict(rig.streams)
    for name, device in rig.devices.items():
        taps = taps_of(rig, name)
        if device.protocol in TOPIC_PROTOCOLS:
            devices[name] = DeviceSettings(
                "frame", name, least_interval_ms=device.least_interval_ms
            )
            for number, stream in enumerate(tap.spec.name for tap in taps):
                streams[stream] = replace(streams[stream], id=number, **dict.fromkeys(_TOPIC_KEYS))
    return replace(rig, devices=devices, streams=streams)


def _recorded_values(spec: StreamSpec, trial: Trial) -> Samples:
    """Channels are matched by name, or else in order."""
    found = next((stream for stream in trial.streams if stream.name == spec.name), None)
    fix = "Use a rig and a recording that match."
    if found is None:
        names = ", ".join(stream.name for stream in trial.streams)
        raise InputError(f"The rig has {spec.name}, but {trial.name} has only {names}. {fix}")
    values = trial.blocks[spec.name].values
    if set(spec.channels) <= set(found.channels):
        values = values[:, [found.channels.index(channel) for channel in spec.channels]]
    fits_rate = rates_agree(found.rate_hz, spec.rate_hz)
    if values.shape[1] != len(spec.channels) or not fits_rate:
        raise InputError(
            f"{spec.name} has {len(spec.channels)} channels at {spec.rate_hz:.5g} Hz in the rig, "
            f"but {len(found.channels)} at {found.rate_hz:.5g} Hz in {trial.name}. {fix}"
        )
    return values


def _plain(data: object) -> object:
    """Without the keys that are not set."""
    if isinstance(data, dict):
        return {key: _plain(value) for key, value in data.items() if value is not None}
    return data
