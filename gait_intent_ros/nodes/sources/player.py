"""Plays a recording onto `sensors/STREAM` and `labels` in real time, marked as a replay."""

import queue
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from rosgraph_msgs.msg import Clock

from gait_intent_ros import topics
from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.base import GaitNode
from gait_intent_ros.nodes.conversions import set_stamp
from gait_intent_ros.nodes.label_publisher import LabelPublisher
from gait_intent_ros.nodes.sources.outlet import Outlet
from gait_intent_ros.recordings.bags.types import RECORDED_FRAME
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock, Source
from gait_intent_ros.signals.playback import Playback, looped
from gait_intent_ros.signals.recording import Chunk
from gait_intent_ros.storage.rig_file import load_rig
from gait_intent_ros.topics import OUTPUT_DEPTH

_TICK_S = 0.01
_LONGEST_STEP_NS = round(1.5 * _TICK_S * NS_PER_S)
_LONGEST_WAIT_FOR_GRAPH_S = 30.0
# Fast DDS may find a running subscriber only by its next announcement, which comes every 3 s.
_DISCOVERY_S = 4.0
# For the outputs to turn unknown at the end.
_LINGER_S = 0.3


class PlayerNode(GaitNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("player", **options)
        path = self.path_setting("recording", "The bag or table to play.")
        if path is None:
            raise InputError("Set the 'recording' parameter to the bag or table to play.")
        rig = load_rig(self.path_setting("rig", "The rig file."))
        recording = open_recording(path, rig)
        is_external = rig.mode.method == "external"
        self._outputs = [
            it for it in topics.OUTPUTS if it != topics.LOCOMOTION_MODE or not is_external
        ]
        loop = self.setting("loop", False, "Start again at the end.")
        self._awaits_graph = self.setting(
            "await_graph", False, "Wait for the estimating nodes, so that they miss no sample."
        )
        self._playback = Playback(
            _read_ahead(looped(recording.chunks) if loop else recording.chunks())
        )
        self._labels = LabelPublisher(self, RECORDED_FRAME)
        self._outlets = {spec.name: Outlet(self, spec, Source.REPLAY) for spec in recording.streams}
        self._sent: Counter[str] = Counter()
        self._clock_publisher = None
        if self.get_parameter("use_sim_time").value:
            self._clock_publisher = self.create_publisher(Clock, "/clock", OUTPUT_DEPTH)
        self._give_up_s = time.monotonic() + _LONGEST_WAIT_FOR_GRAPH_S
        self._timer = self.create_steady_timer(5 * _TICK_S, self._await_start)

    def _await_start(self) -> None:
        if not self._awaits_graph or self._graph_is_up() or time.monotonic() > self._give_up_s:
            self._then(_DISCOVERY_S, self._start)

    def _graph_is_up(self) -> bool:
        # Each estimating node makes its publisher last. Only a model makes anyone want features.
        features = [topics.FEATURES] if self.count_subscribers(topics.FEATURES) else []
        return all(map(self.count_publishers, [*self._outputs, *features]))

    def _start(self) -> None:
        self._start_steady_ns, self._start_ns = time.monotonic_ns(), time.time_ns()
        self._elapsed_ns = 0
        self._then(_TICK_S, self._play)

    def _play(self) -> None:
        elapsed_ns = time.monotonic_ns() - self._start_steady_ns
        if self._clock_publisher is not None:
            # Simulated time waits for a stalled host, so that no stream leaps ahead of another.
            elapsed_ns = self._elapsed_ns = min(elapsed_ns, self._elapsed_ns + _LONGEST_STEP_NS)
        blocks = self._playback.advance(elapsed_ns)
        shift_ns = 0
        if self._clock_publisher is None:
            shift_ns = self._start_ns + elapsed_ns - self._playback.position_ns
        else:
            clock = Clock()
            set_stamp(clock.clock, max(0, self._playback.position_ns))
            self._clock_publisher.publish(clock)
        for block in blocks:
            self._publish(block.shifted(shift_ns))
        for label in self._playback.take_labels():
            self._labels.publish(label._replace(time_ns=label.time_ns + shift_ns))
        if self._playback.finished:
            self._then(_LINGER_S, self._finish)

    def _publish(self, block: SampleBlock) -> None:
        # After a long stall of this process, the backlog is useless and too long for one message.
        first = int(block.times_ns.searchsorted(block.times_ns[-1] - NS_PER_S))
        self._outlets[block.stream].send(block[first:], self._sent[block.stream] + first)
        self._sent[block.stream] += len(block)

    def _finish(self) -> None:
        self.finished = True

    def _then(self, period_s: float, callback: Callable[[], None]) -> None:
        self._timer.cancel()
        self._timer = self.create_steady_timer(period_s, callback)


def _read_ahead(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
    """Parsing runs in a thread that starts now, so that it never holds up a sample that is due."""
    ahead: queue.Queue[Chunk | Exception | None] = queue.Queue(maxsize=2)

    def read() -> None:
        try:
            for chunk in chunks:
                ahead.put(chunk)
            ahead.put(None)
        except Exception as error:
            ahead.put(error)

    def take() -> Iterator[Chunk]:
        while (item := ahead.get()) is not None:
            if isinstance(item, Exception):
                raise item
            yield item

    threading.Thread(target=read, daemon=True).start()
    return take()
