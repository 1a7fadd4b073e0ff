"""What every protocol offers: bytes to samples and back, with no port in sight."""

import importlib
import pkgutil
import time
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator, Mapping, Sequence
from typing import ClassVar, NamedTuple, TypeVar

from gait_intent_ros.devices import protocols
from gait_intent_ros.devices.health import RATE_FIX
from gait_intent_ros.devices.links import Link, open_link
from gait_intent_ros.errors import InputError, suggest
from gait_intent_ros.settings.device import DeviceSettings
from gait_intent_ros.settings.fields import JOINT_STATE
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.kinds import KINDS, SensorKind
from gait_intent_ros.signals.streams import StreamSpec

_Result = TypeVar("_Result")
# An exchange with a device. It yields at least every STEP_S, so that the driver can report its
# health meanwhile, or close it on a signal.
Dialogue = Generator[None, None, _Result]

STEP_S = 0.05


class TopicProtocol(NamedTuple):
    """One that is read from a topic: its type if that is fixed, and the rig's keys for it."""

    type_name: str | None
    needed_keys: tuple[str, ...]
    other_keys: tuple[str, ...]


TOPIC_PROTOCOLS = {
    "ros_imu": TopicProtocol("sensor_msgs/msg/Imu", ("topic",), ("frame_id",)),
    "ros_joints": TopicProtocol(JOINT_STATE, ("topic", "joint"), ("field",)),
    "ros_field": TopicProtocol(None, ("topic", "field"), ("frame_id", "joint")),
}

_BITS_PER_BYTE_ON_THE_WIRE = 10


class Ticker(NamedTuple):
    """What a packet's tick counts."""

    rate_hz: float | None = None  # None: it counts samples
    wraps: tuple[int, ...] = ()  # where it may return to 0
    on_device: bool = True

    def step(self, earlier: int, later: int) -> int:
        """Ticks from one reading to the next: the short way round, so negative if it fell."""
        step = later - earlier
        if step >= 0:
            return step
        return min((step, *(step + wrap for wrap in self.wraps if earlier < wrap)), key=abs)


# For devices that send neither counter nor clock: the decoder numbers the samples itself.
DECODER_COUNT = Ticker(on_device=False)


class Packet(NamedTuple):
    """Consecutive samples of one sensor, of shape (samples, columns). `tick` is the first one's."""

    values: Samples
    tick: int
    ticker: Ticker
    sensor_id: int | None = None


class Protocol(ABC):
    """A decoder for one connection, and the encoder that its emulator needs.

    Any split of the bytes gives the same samples. `decode` never raises, and keeps a bounded rest.
    """

    kinds: ClassVar[tuple[SensorKind, ...]] = tuple(KINDS)
    # The rig keys, beyond those of every device, that mean something here.
    keys: ClassVar[tuple[str, ...]] = ()
    default_port: ClassVar[str | None] = None
    # Columns in a sample, where the protocol fixes that.
    width: ClassVar[int | None] = None
    # The streams and channels that a capture is taken to hold where no rig says.
    usual_streams: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    # Whether decoding some bytes is evidence that they are in this protocol.
    recognisable: ClassVar[bool] = True
    # What stands for the end of a datagram in the stream of bytes.
    datagram_end: ClassVar[bytes] = b""
    # How many later samples must arrive before one is given out.
    lag_samples: ClassVar[int] = 0
    # How long the emulator gathers samples for one packet.
    packet_s: ClassVar[float] = 0.0
    # Whether the device can lose its rate while its port stays open, and regain it by `connect`.
    forgets_settings: ClassVar[bool] = False
    silence_fix: ClassVar[str] = "Check the power, the cable and that this is the right port."

    def __init__(self, device: DeviceSettings) -> None:
        self.device = device
        self.rest = b""
        self.bad_frames = 0
        # Why valid frames give no sample, and the fix. It follows the name of the port.
        self.complaint: str | None = None
        # What the device itself has reported, in the same form. It holds even if samples come.
        self.fault: str | None = None
        self.has_answered = False

    @property
    def port(self) -> str:
        return self.device.port or self.default_port or ""

    @abstractmethod
    def decode(self, data: bytes) -> list[Packet]: ...

    @abstractmethod
    def encode(self, values: Samples, index: int, rate_hz: float, sensor_id: int | None) -> bytes:
        """What the device sends for these samples, the first of which is its `index`th."""

    def default_columns(self, spec: StreamSpec) -> Sequence[int] | None:
        """A stream's columns, from 0, if the rig names none. None means the whole sample."""
        return None

    def check_rate(self, rate_hz: float) -> None:  # noqa: B027
        """Raise InputError if the device cannot send at this rate."""

    def connect(self, rate_hz: float) -> Dialogue[Link]:
        """Open the port and start the device, or raise LinkError."""
        link = open_link(self.port, self.device.baud, self.datagram_end)
        try:
            if self.device.configure:
                yield from self._configure(link, rate_hz)
                link.read(0)
        except BaseException:
            link.close()
            raise
        return link

    def _configure(self, link: Link, rate_hz: float) -> Dialogue[None]:
        """Set the device's outputs and rate, where the rig asks for that."""
        yield from ()

    def rate_fix(self) -> str:
        return RATE_FIX

    def flat_fix(self) -> str:
        return "Check the electrodes, their leads and the stream's columns."

    def _check_baud(self, rate_hz: float, sample_bytes: int) -> None:
        needed = rate_hz * sample_bytes * _BITS_PER_BYTE_ON_THE_WIRE
        if "://" not in self.port and needed > self.device.baud:
            raise InputError(
                f"{rate_hz:g} Hz needs {needed:.0f} baud, but baud is {self.device.baud}. "
                "Raise the baud rate, in the device too, or lower rate_hz."
            )


class FramedProtocol(Protocol):
    """Frames that open with sync bytes. After a bad one, the search goes on one byte later."""

    sync: ClassVar[bytes]
    header_size: ClassVar[int]

    def __init__(self, device: DeviceSettings) -> None:
        super().__init__(device)
        self._locked = False

    @abstractmethod
    def _frame_size(self, data: bytes, start: int) -> int | None:
        """The size that the header at `start` announces; None if it is no header."""

    @abstractmethod
    def _is_valid(self, frame: bytes) -> bool: ...

    def ask(
        self, link: Link, command: bytes, replies: tuple[bytes, ...], timeout_s: float
    ) -> Dialogue[list[bytes]]:
        """The frames that follow a command, up to the first that opens with one of `replies`."""
        link.read(0)
        if command:
            link.write(command)
        parser, heard = type(self)(self.device), []
        for wait_s in steps(timeout_s):
            for frame in parser.frames(link.read(wait_s)):
                heard.append(frame)
                self.has_answered = True
                if frame.startswith(replies):
                    return heard
            yield
        return heard

    def frames(self, data: bytes, overlap: int = 0) -> Iterator[bytes]:
        """Valid frames, whose last `overlap` bytes also open the next one."""
        data, start = self.rest + data, 0
        while len(data) - start >= self.header_size:
            size = self._frame_size(data, start) if data.startswith(self.sync, start) else None
            if size is not None:
                if start + size > len(data):
                    break
                frame = data[start : start + size]
                if self._is_valid(frame):
                    self._locked = True
                    start += size - overlap
                    yield frame
                    continue
            # One stretch of damage counts once, and half a frame after opening the port not at all.
            self.bad_frames += self._locked
            self._locked = False
            start = data.find(self.sync[:1], start + 1)
            if start < 0:
                start = len(data)
        self.rest = data[start:]


def steps(duration_s: float) -> Iterator[float]:
    """How long each step of a dialogue may wait. The last, of 0, is for a host that stalled."""
    deadline_s = time.monotonic() + duration_s
    while (left_s := deadline_s - time.monotonic()) > 0:
        yield min(left_s, STEP_S)
    yield 0.0


def protocol_names() -> list[str]:
    """Each module of `protocols` is one."""
    return [module.name for module in pkgutil.iter_modules(protocols.__path__)]


def find_protocol(name: str) -> type[Protocol]:
    names = protocol_names()
    if name in TOPIC_PROTOCOLS:
        raise InputError(f"{name} is read from a topic, not from bytes. Use the imu_relay node.")
    if name not in names:
        raise InputError(f"'{name}' is not a protocol. {suggest(name, [*names, *TOPIC_PROTOCOLS])}")
    return importlib.import_module(f"{protocols.__name__}.{name}").PROTOCOL
