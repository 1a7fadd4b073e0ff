"""The page of a live graph: the alarm, large buttons for labels, health and the last seconds."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from bokeh import models
from bokeh.layouts import column, row

from gait_intent_ros.cli.record.slips import SlipMark
from gait_intent_ros.cli.view.live_feed import SHOWN_S, LiveFeed
from gait_intent_ros.cli.view.plots import SignalPlot, StatePlot, text
from gait_intent_ros.cli.view.timeline import OUTPUT_LANES
from gait_intent_ros.mode.levels import Ranges
from gait_intent_ros.signals.block import Source
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.labels import PERTURBATION_KINDS, Label
from gait_intent_ros.signals.states import Alarm, Reason

_VIEW = (-SHOWN_S, 0.1, 300)
_WIDE: Any = {"sizing_mode": "stretch_width"}
_WRAPPED: Any = {"styles": {"flex-wrap": "wrap"}, **_WIDE}
_LARGE = ".bk-btn { font-size: 17px; font-weight: 600; white-space: normal }"
_BANNER = """:host { position: sticky; top: 0; z-index: 2 }
.bk-btn { font-size: 24px; font-weight: 700; white-space: normal }
.bk-btn-danger { animation: flash 0.6s steps(2) infinite }
@keyframes flash { to { background: #600 } }"""


class LivePage:
    patience_s = 1.5

    def __init__(self, feed: LiveFeed, modes: Sequence[str], trained: Ranges) -> None:
        self._feed, self._trained = feed, trained
        self._axis = models.Range1d(-SHOWN_S, 0, bounds=(-SHOWN_S, 0))
        self._banner: Any = models.Button(height=72, stylesheets=[_BANNER], **_WIDE)
        self._banner.on_click(lambda: setattr(feed, "alarm", ""))
        self._modes = {
            mode: self._button(mode or "unlabelled", Label(0, "mode", mode))
            for mode in (*modes, "")
        }
        events = [
            self._button(f"{side} {kind}", SlipMark(0, side, kind), button_type="warning")
            for side in SIDES
            for kind in PERTURBATION_KINDS
        ]
        self._sent, self._health = text(), text(styles={"white-space": "pre-line"}, **_WIDE)
        self._states = StatePlot(self._axis, OUTPUT_LANES)
        self._signals: dict[tuple[str, tuple[str, ...]], SignalPlot] = {}
        self._plots: Any = column(**_WIDE)
        buttons = row(*self._modes.values(), **_WRAPPED), row(*events, self._sent, **_WRAPPED)
        parts = (self._banner, *buttons, self._states.plot, self._health, self._plots)
        self.layout = column(*parts, **_WIDE)

    def refresh(self) -> None:
        feed, timeline = self._feed, self._feed.timeline()
        self._banner.label, self._banner.button_type = self._headline()
        self._sent.text = feed.sent
        for mode, button in self._modes.items():
            button.button_type = "primary" if mode == feed.node.mode_label else "default"
        health = feed.snapshot.health.items()
        sound = [f"{name} {it.rate_hz} Hz" for name, it in health if it.rate_hz and not it.problem]
        lines = [f"FAULT {name}: {it.problem}" for name, it in health if it.problem]
        self._health.text = "\n".join([*lines, f"Healthy: {', '.join(sound) or 'none'}"])
        self._states.draw(timeline.spans(), timeline.curves(), *_VIEW)
        shown = []
        for stream, trace in sorted(timeline.signals.items()):
            if (key := (stream, trace.channels)) not in self._signals:
                self._signals[key] = SignalPlot(self._axis, *key, self._trained)
            self._signals[key].draw(trace, *_VIEW)
            shown.append(self._signals[key].plot)
        self._plots.children = shown

    def _headline(self) -> tuple[str, str]:
        snapshot, seen = self._feed.snapshot, self._feed.alarm
        legs = {side: getattr(snapshot.alarm, side) for side in SIDES}
        reasons = {snapshot.phase.left.reason, snapshot.mode.reason, legs["left"].reason}
        if reasons == {Reason.PUBLISHER_SILENT}:
            return f"NO DATA: the graph is not running. {seen}", "warning"
        if seen:
            return f"{seen}. Tap when seen.", "danger"
        words = [f"{side} {Alarm(leg.state).name.lower()}" for side, leg in legs.items()]
        is_clear = all(leg.state == Alarm.CLEAR for leg in legs.values())
        line = f"{Source(snapshot.phase.source).name} · {snapshot.mode.name} · {', '.join(words)}"
        return line, "success" if is_clear else "warning"

    def _button(self, label: str, press: Label | SlipMark, **options: Any) -> Any:
        button = models.Button(label=label, width=150, height=58, stylesheets=[_LARGE], **options)
        button.on_click(partial(self._press, press))
        return button

    def _press(self, press: Label | SlipMark, *_: object) -> None:
        now_ns = self._feed.node.sensor_time_ns()
        self._feed.pressed.put(
            press._replace(time_ns=now_ns)
            if isinstance(press, Label)
            else press._replace(pressed_ns=now_ns)
        )
