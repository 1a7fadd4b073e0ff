"""The 20-byte frame of WitMotion's Bluetooth sensors, which opens with 55 61."""

from gait_intent_ros.devices.links import Link
from gait_intent_ros.devices.protocol import Dialogue, Packet
from gait_intent_ros.devices.protocols.witmotion import WitMotion
from gait_intent_ros.devices.witmotion_setup import Setup
from gait_intent_ros.signals.block import Samples


class WitMotion61(WitMotion):
    """There is no checksum, so a frame counts only once the next header is seen to follow it."""

    sync = b"\x55\x61"
    sample_bytes = 20
    lag_samples = 1

    def decode(self, data: bytes) -> list[Packet]:
        packets = []
        for frame in self.frames(data, overlap=len(self.sync)):
            self._count += self.bad_frames - self._bad_frames_before
            self._bad_frames_before = self.bad_frames
            packets.append(self._packet(frame[2:14]))
        return packets

    def encode(self, values: Samples, index: int, rate_hz: float, sensor_id: int | None) -> bytes:
        angles = bytes(6)
        return b"".join(self.sync + row + angles for row in self._counts(values))

    def _configure(self, link: Link, rate_hz: float) -> Dialogue[None]:
        """The baud rate is the bridge's, and a reply to a read would come in another frame."""
        return Setup(self, link).write_blindly(rate_hz)

    def _frame_size(self, data: bytes, start: int) -> int:
        return self.sample_bytes + len(self.sync)

    def _is_valid(self, frame: bytes) -> bool:
        return frame.endswith(self.sync)


PROTOCOL = WitMotion61
