"""Opens a file of a device's bytes as a recording, on the device's own clock."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from gait_intent_ros.devices.protocol import Packet, Protocol, find_protocol
from gait_intent_ros.devices.trouble import KEPT_BYTES, explain_bytes
from gait_intent_ros.devices.wiring import Tap, taps_of
from gait_intent_ros.errors import InputError
from gait_intent_ros.settings.device import DeviceSettings
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock, join_blocks
from gait_intent_ros.signals.recording import Chunk, Recording
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.storage.notices import notice

_READ_SIZE = 1 << 18
_PACKETS_SURVEYED = 500
_USUAL_RATE_HZ = 100.0
_LATEST_ORIGIN_NS = 2**31 * NS_PER_S
_LONGEST_GAP_NS = 600 * NS_PER_S
# A clock that falls or leaps has restarted. How long that took is unknown, so it shows as this gap.
_RESTART_NS = NS_PER_S


def open_capture(path: Path, protocol_name: str, rig: Rig) -> Recording:
    """The rig's first device of this protocol gives the streams; with none, they are guessed."""
    protocol_name = protocol_name.lower()
    protocol_class = find_protocol(protocol_name)
    name = next((n for n, found in rig.devices.items() if found.protocol == protocol_name), None)
    device = DeviceSettings(protocol_name) if name is None else rig.devices[name]
    opening = _first_packets(path, protocol_class(device))
    if name is None:
        taps = _usual_taps(path, protocol_class(device), opening)
    else:
        taps = [tap for tap in taps_of(rig, name) if _is_fed(tap, opening, path)]
    if not taps:
        raise InputError(f"{path} has no frame with an id of the device {name}. Fix the rig.")
    return Recording(
        path.name.partition(".")[0] or path.name,
        path.resolve().parent.name,
        tuple(tap.spec for tap in taps),
        lambda: _chunks(path, protocol_class(device), taps),
    )


def _reads(path: Path, protocol: Protocol) -> Iterator[list[Packet]]:
    with path.open("rb") as file:
        while data := file.read(_READ_SIZE):
            yield protocol.decode(data)


def _first_packets(path: Path, protocol: Protocol) -> list[Packet]:
    packets = (packet for read in _reads(path, protocol) for packet in read)
    if opening := list(islice(packets, _PACKETS_SURVEYED)):
        return opening
    with path.open("rb") as file:
        data = file.read(KEPT_BYTES)
    if not data:
        raise InputError(f"{path} is empty. Capture the device's bytes again.")
    raise InputError(f"The device in {path} {explain_bytes(protocol, data, is_serial=False)}")


def _usual_taps(path: Path, protocol: Protocol, packets: Sequence[Packet]) -> list[Tap]:
    name = protocol.device.protocol
    if not protocol.usual_streams:
        raise InputError(
            f"The {name} protocol does not say which sensor sent the values. "
            f"Give --rig with a device that has 'protocol: {name}'."
        )
    rate_hz = _measured_rate_hz(packets)
    clock = "" if rate_hz else f" at {_USUAL_RATE_HZ:g} Hz, since it has no clock"
    notice(path, f"taken for {', '.join(protocol.usual_streams)}{clock}. A --rig can change that.")
    taps = []
    for stream, channels in protocol.usual_streams.items():
        spec = StreamSpec(stream, channels, rate_hz or _USUAL_RATE_HZ)
        taps.append(Tap(spec, columns=list(protocol.default_columns(spec) or range(len(channels)))))
    return taps


def _measured_rate_hz(packets: Sequence[Packet]) -> float | None:
    steps_s = [
        later.ticker.step(earlier.tick, later.tick) / later.ticker.rate_hz
        for earlier, later in pairwise(packets)
        if later.ticker.rate_hz and later.ticker is earlier.ticker
    ]
    period_s = float(np.median(steps_s)) if steps_s else 0.0
    return round(1 / period_s, 3) if period_s > 0 else None


def _is_fed(tap: Tap, packets: Sequence[Packet], path: Path) -> bool:
    misfits = [tap.misfit(p.values.shape[1]) for p in packets if p.sensor_id == tap.sensor_id]
    if misfits and all(misfits):
        raise InputError(f"The device in {path} {misfits[-1]}")
    if not misfits:
        notice(path, f"{tap.spec.name} is left out, since no early frame has id {tap.sensor_id}.")
    return bool(misfits)


class _Timeline:
    """Dates one stream's packets. A clock keeps its own origin; a count starts at 0."""

    def __init__(self, tap: Tap) -> None:
        self._tap = tap
        self._period_ns = NS_PER_S / tap.spec.rate_hz
        self._last: Packet | None = None
        self._origin_ns = self._ticks = self._end_ns = 0

    def block(self, packets: Sequence[Packet]) -> SampleBlock | None:
        tap, parts = self._tap, []
        for packet in packets:
            if packet.sensor_id == tap.sensor_id and not tap.misfit(packet.values.shape[1]):
                offsets_ns = np.rint(np.arange(len(packet.values)) * self._period_ns)
                times_ns = self._first_ns(packet) + offsets_ns.astype(np.int64)
                self._last, self._end_ns = packet, int(times_ns[-1])
                parts.append(SampleBlock(tap.spec.name, times_ns, tap.draw(packet.values)))
        return join_blocks(parts) if parts else None

    def _first_ns(self, packet: Packet) -> int:
        last, ticker = self._last, packet.ticker
        tick_ns = NS_PER_S / ticker.rate_hz if ticker.rate_hz else self._period_ns
        if last is None:
            has_origin = ticker.rate_hz and 0 <= packet.tick * tick_ns < _LATEST_ORIGIN_NS
            self._origin_ns = round(packet.tick * tick_ns) if has_origin else 0
        else:
            step = ticker.step(last.tick, packet.tick) if ticker is last.ticker else -1
            if 0 <= step * tick_ns <= _LONGEST_GAP_NS:
                self._ticks += step
            else:
                self._origin_ns, self._ticks = self._end_ns + _RESTART_NS, 0
        return max(self._end_ns, self._origin_ns + round(self._ticks * tick_ns))


def _chunks(path: Path, protocol: Protocol, taps: Sequence[Tap]) -> Iterator[Chunk]:
    timelines = [_Timeline(tap) for tap in taps]
    waiting: dict[str, SampleBlock] = {}
    for packets in _reads(path, protocol):
        fresh = [block for timeline in timelines if (block := timeline.block(packets))]
        if not fresh:
            continue
        for block in fresh:
            earlier = waiting.get(block.stream)
            waiting[block.stream] = join_blocks([earlier, block]) if earlier else block
        # A sensor that lags may yet send samples from before the others' newest.
        limit_ns = min(block.times_ns[-1] for block in fresh)
        cuts = [(b, int(b.times_ns.searchsorted(limit_ns, "right"))) for b in waiting.values()]
        waiting = {block.stream: block[cut:] for block, cut in cuts if cut < len(block)}
        yield Chunk(tuple(block[:cut] for block, cut in cuts if cut))
    if waiting:
        yield Chunk(tuple(waiting.values()))
    if protocol.bad_frames:
        notice(path, f"{protocol.bad_frames} damaged stretches were left out.")
