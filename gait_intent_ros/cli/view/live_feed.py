"""The last seconds of a live graph, and the labels that the page sends into it."""

import time
from collections import deque
from queue import SimpleQueue
from typing import Any

from gait_intent_ros.cli.record.slips import SlipDater, SlipMark
from gait_intent_ros.cli.view.timeline import Timeline
from gait_intent_ros.nodes.tools.monitor import Snapshot
from gait_intent_ros.nodes.tools.viewer import ViewerNode
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock, join_blocks
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.labels import Label
from gait_intent_ros.signals.states import (
    Alarm,
    AlarmState,
    ModeState,
    Phase,
    PhaseState,
    Reason,
    States,
)

SHOWN_S = 8
_TICK_S = 0.04


class LiveFeed:
    """The node's thread fills it. Pages read it from theirs, and put their presses in `pressed`."""

    def __init__(self, **options: Any) -> None:
        self.node = ViewerNode(SHOWN_S * NS_PER_S, **options)
        self.pressed: SimpleQueue[Label | SlipMark] = SimpleQueue()
        self.snapshot = self.node.snapshot()
        # The latest, until someone has seen it.
        self.alarm = self.sent = ""
        self._event_counts: dict[str, int] = {}
        self._history = deque[tuple[int, Snapshot]](maxlen=round(SHOWN_S / _TICK_S))
        self.node.create_steady_timer(_TICK_S, self._tick)

    def timeline(self) -> Timeline:
        """With the present at 0, so that what has stopped drifts off to the left."""
        now_ns = self.node.sensor_time_ns()
        blocks = {name: join_blocks(own) for name, own in self._recent().items() if own}
        timeline = Timeline(list(self.node.specs.values()), blocks, now_ns)
        for time_ns, snapshot in list(self._history):
            if time_ns <= now_ns:
                timeline.add(_states(time_ns, snapshot), time_ns)
                timeline.add_faults(time_ns, (n for n, it in snapshot.health.items() if it.problem))
        return timeline

    def _recent(self) -> dict[str, list[SampleBlock]]:
        return {name: list(own) for name, own in list(self.node.blocks.items())}

    def _tick(self) -> None:
        self.snapshot = self.node.snapshot()
        self._history.append((self.node.sensor_time_ns(), self.snapshot))
        for side in SIDES:
            leg = getattr(self.snapshot.alarm, side)
            is_held = leg.state in (Alarm.SLIP, Alarm.TRIP)
            if leg.state != Alarm.UNKNOWN:
                # The count also shows one that has ended while this process was kept waiting.
                seen = self._event_counts.get(side, leg.event_count - is_held)
                self._event_counts[side] = leg.event_count
                if leg.event_count > seen:
                    kind = Alarm(leg.state).name if is_held else "alarm"
                    self.alarm = f"{side} {kind} at {time.strftime('%X')}".upper()
        while not self.pressed.empty():
            label = self._dated(self.pressed.get())
            self.node.announce(label)
            self.sent = f"Sent {label.value or 'unlabelled'} at {time.strftime('%X')}."

    def _dated(self, press: Label | SlipMark) -> Label:
        if isinstance(press, Label):
            return press
        dater = SlipDater()
        for own in self._recent().values():
            for block in own:
                dater.push(block)
        return dater.label(press, self.node.specs.values())


def _states(time_ns: int, snapshot: Snapshot) -> States:
    mode = snapshot.mode
    phases = [(side, getattr(snapshot.phase, side)) for side in SIDES]
    alarms = [(side, getattr(snapshot.alarm, side)) for side in SIDES]
    return States(
        [
            PhaseState(time_ns, s, Phase(it.phase), Reason(it.reason), it.percent)
            for s, it in phases
        ],
        [ModeState(time_ns, mode.name, Reason(mode.reason), mode.confidence)],
        [AlarmState(time_ns, side, Alarm(it.state), Reason(it.reason)) for side, it in alarms],
        [],
    )
