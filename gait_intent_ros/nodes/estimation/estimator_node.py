"""What the four estimating nodes share: parameters, the source filter, and diagnostics."""

import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from gait_intent_ros import topics
from gait_intent_ros.nodes.base import GaitNode
from gait_intent_ros.nodes.conversions import source_refusal
from gait_intent_ros.nodes.runtime.claim import claim, claimants
from gait_intent_ros.nodes.runtime.graph import source_named
from gait_intent_ros.signals.block import NS_PER_S, Source
from gait_intent_ros.signals.deadlines import Freshness, is_old_date
from gait_intent_ros.storage.rig_file import load_rig
from gait_intent_ros.terminal import printable
from gait_intent_ros.topics import OUTPUT_DEPTH

# Outputs repeat at 50 Hz or more, and stale input must show within 25 ms of its timeout.
HEARTBEAT_S = 0.015


class EstimatorNode(GaitNode):
    """It takes one source only, so a replay on the same topics cannot leak into a live run."""

    def __init__(self, node_name: str, **options: Any) -> None:
        super().__init__(node_name, **options)
        self.rig = load_rig(self.path_setting("rig", "The rig file."))
        self.model_path = self.path_setting("model", "The model file.")
        self.recording_path = self.path_setting(
            "recording", "Take the streams from this recording, not from the rig."
        )
        source = self.setting(
            "source",
            "replay" if self.recording_path else self.rig.source,
            "The one source to take input from: live, replay or simulated.",
        )
        self.source = source_named(source)
        any_source = self.setting(
            "any_source", False, "In a replay, take input of any source: a bag's may say live."
        )
        self._takes_any_source = any_source and self.source == Source.REPLAY
        self.watches: dict[str, Freshness] = {}
        # By stream: a sentence with the cause and the fix, for as long as the fault lasts.
        self.faults: dict[str, str] = {}
        self.lost = self.refused = 0
        self._skipped = 0
        self._uses_sim_time = self.get_parameter("use_sim_time").value
        claim(self, self.source)
        self._diagnostics = self.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, OUTPUT_DEPTH)
        self.create_steady_timer(1.0, self._publish_diagnostics)

    def now_ns(self) -> int:
        return int(self.get_clock().now().nanoseconds) if self._uses_sim_time else time.time_ns()

    def accepts(self, name: str, source: int) -> bool:
        if source == self.source or self._takes_any_source:
            return True
        self.warn_throttled(source_refusal(name, source, self.source))
        return False

    def is_usable(self, name: str, newest_ns: int, count: int) -> bool:
        """Tell the input's watchdog of an arrival. What is far too old is skipped and counted."""
        now_ns = self.now_ns()
        if (
            self._uses_sim_time
            and self.source == Source.LIVE
            and is_old_date(newest_ns, time.time_ns())
        ):
            self.warn_throttled(
                f"{name}: ignoring input of an old date, which is no live wearer. "
                "Play a recording with --replay, or with replay.launch.py."
            )
            return False
        if self.watches[name].note(newest_ns, now_ns, time.monotonic_ns()):
            return True
        self._skipped += count
        self.warn_throttled(
            f"{name}: skipping input stamped {(now_ns - newest_ns) / NS_PER_S:.2f} s ago "
            f"({self._skipped} skipped so far). Free the CPU or synchronise the clocks; "
            "with 'ros2 bag play', use --clock and use_sim_time."
        )
        return False

    def _publish_diagnostics(self) -> None:
        steady_ns = time.monotonic_ns()
        stale = [key for key, watch in self.watches.items() if not watch.is_fresh(steady_ns)]
        problems = []
        if claimants(self, self.source).count(self.get_name()) > 1:
            problems.append(
                "Another graph publishes these outputs too, with the same source. "
                "Stop one, or give it a namespace of its own."
            )
        # Our player starts its clock only once the graph is up.
        if self._takes_any_source or not self.recording_path:
            problems += filter(None, [self.clock_problem()])
        if problems:
            self.warn_throttled(problems[0])
        if stale:
            problems.append(f"no fresh input from {', '.join(stale)}")
        name = self.get_fully_qualified_name()
        status = DiagnosticStatus(
            name=name,
            level=DiagnosticStatus.ERROR if problems else DiagnosticStatus.OK,
            message=" ".join(problems) or "ok",
            values=[
                KeyValue(key="lost", value=str(self.lost)),
                KeyValue(key="skipped", value=str(self._skipped)),
                KeyValue(key="refused_blocks", value=str(self.refused)),
            ],
        )
        faults = [
            DiagnosticStatus(
                name=f"{name}: {stream}",
                hardware_id=stream,
                level=DiagnosticStatus.ERROR,
                message=printable(fault),
            )
            for stream, fault in self.faults.items()
        ]
        report = DiagnosticArray(status=[status, *faults])
        report.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(report)
