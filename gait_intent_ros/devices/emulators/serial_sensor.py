"""What the emulated IMUs share: a baud rate and a sample rate of their own."""

from abc import abstractmethod
from collections.abc import Sequence

from gait_intent_ros.devices.emulated_ports import BytePipe, EmulatedPort
from gait_intent_ros.settings.device import DeviceSettings


class SerialSensor(EmulatedPort):
    """Sits behind an adapter, and is offered one sample a packet at the recording's rate."""

    def __init__(self, adapter: BytePipe, recorded_hz: float) -> None:
        self.is_deaf = False  # as with no wire to its RX pin
        self._adapter = adapter
        self._recorded_hz = recorded_hz
        self._samples_due = 0.0

    @property
    @abstractmethod
    def baud(self) -> int: ...

    @property
    @abstractmethod
    def rate_hz(self) -> float:
        """0 while it sends no samples."""

    @abstractmethod
    def _obey(self, data: bytes) -> None: ...

    def settings(self, device: DeviceSettings) -> DeviceSettings:
        return self._adapter.settings(device)

    def plug(self) -> None:
        self._adapter.plug()

    def unplug(self) -> None:
        self._adapter.unplug()

    def write(self, data: bytes) -> None:
        self._adapter.write(data if self._adapter.runs_at(self.baud) else bytes(len(data)))

    def write_all(self, packets: Sequence[bytes]) -> None:
        sent = []
        for packet in packets:
            self._samples_due += min(1.0, self.rate_hz / self._recorded_hz)
            if self._samples_due >= 1:
                self._samples_due -= 1
                sent.append(self._dress(packet))
        super().write_all(sent)

    def serve(self) -> None:
        data = self._adapter.receive()
        self._note(data)
        if data and not self.is_deaf and self._adapter.runs_at(self.baud):
            self._obey(data)

    def _dress(self, sample: bytes) -> bytes:
        """With whatever else the sensor is set to send."""
        return sample
