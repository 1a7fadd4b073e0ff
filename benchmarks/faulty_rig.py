"""An emulated rig whose devices can be unplugged, and whose sensors can be spoiled."""

import contextlib
from collections.abc import Callable, Iterator

import numpy as np

from gait_intent_ros.devices.emulated_ports import EmulatedPort
from gait_intent_ros.devices.emulation import RigEmulator
from gait_intent_ros.devices.protocol import Protocol
from gait_intent_ros.devices.wiring import Tap, taps_of
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.kinds import GRAVITY_M_S2
from gait_intent_ros.signals.streams import StreamSpec

Alteration = Callable[[Samples], Samples]

_IMU_AT_REST = (0, 0, GRAVITY_M_S2, 0, 0, 0)
_IMU_NOISE = (0.03, 0.03, 0.03, 0.003, 0.003, 0.003)
_ELECTRODE_NOISE_V = 5e-6


class FaultyRig(RigEmulator):
    def unplug(self, device: str) -> None:
        with self._lock:
            self._ports[device].unplug()

    def plug(self, device: str) -> None:
        with self._lock:
            self._ports[device].plug()

    @contextlib.contextmanager
    def device(self, name: str) -> Iterator[EmulatedPort]:
        """The emulated device, held still so that it can be read or changed."""
        with self._lock:
            yield self._ports[name]

    def commands(self, device: str) -> bytes:
        """The newest bytes that a driver has sent to the device."""
        with self._lock:
            self._ports[device].serve()
            return self._ports[device].commands

    def spoil(self, stream: str, alteration: Alteration | None = None) -> None:
        """Send wrong values until `restore`: by default, those of a sensor that nobody wears."""
        tap, encoder = self._encoder_of(stream)
        with self._lock:
            encoder.alterations[stream] = tap, alteration or _unworn(tap.spec)

    def restore(self, stream: str) -> None:
        encoder = self._encoder_of(stream)[1]
        with self._lock:
            encoder.alterations.pop(stream, None)

    def _encoder_of(self, stream: str) -> "tuple[Tap, _AlteringEncoder]":
        device = self.rig.streams[stream].device
        (tap,) = (tap for tap in taps_of(self.rig, device) if tap.spec.name == stream)
        (sensor,) = (s for s in self._sensors if (s.device, s.sensor_id) == (device, tap.sensor_id))
        if not isinstance(sensor.protocol, _AlteringEncoder):
            sensor.protocol = _AlteringEncoder(sensor.protocol)
        return tap, sensor.protocol


class _AlteringEncoder:
    def __init__(self, protocol: Protocol) -> None:
        self._protocol = protocol
        self.alterations: dict[str, tuple[Tap, Alteration]] = {}

    def encode(self, values: Samples, *rest: object) -> bytes:
        values = values.copy()
        for tap, alteration in self.alterations.values():
            scale = 1 if tap.scale is None else tap.scale
            values[:, tap.columns or slice(None)] = alteration(tap.draw(values)) / scale
        return self._protocol.encode(values, *rest)


def _unworn(spec: StreamSpec) -> Alteration:
    """An insole reads 0 or 1, an IMU gravity along z and noise, and a muscle noise."""
    random = np.random.default_rng(0)
    if spec.kind == "insole":
        return lambda values: random.integers(0, 2, values.shape).astype(np.float32)
    mean, noise = (_IMU_AT_REST, _IMU_NOISE) if spec.kind == "imu" else (0, _ELECTRODE_NOISE_V)
    return lambda values: random.normal(mean, noise, values.shape).astype(np.float32)
