"""The page of a recording: its signals, outputs and labels, and the mean strides."""

from functools import partial
from typing import Any

from bokeh import models
from bokeh.layouts import column, row
from bokeh.plotting import figure

from gait_intent_ros.cli.view.label_editor import LABEL_LANES, LabelEditor
from gait_intent_ros.cli.view.label_store import LabelStore
from gait_intent_ros.cli.view.plots import SignalPlot, StatePlot, colour_of, text
from gait_intent_ros.cli.view.stride_means import PERCENTS, stride_means
from gait_intent_ros.cli.view.timeline import OUTPUT_LANES, Timeline
from gait_intent_ros.mode.levels import Ranges

_COLUMNS = 1600
_SHOWN_FAULTS = 12
_WIDE: Any = {"sizing_mode": "stretch_width"}


class RecordingPage:
    patience_s = 10.0

    def __init__(
        self, name: str, timeline: Timeline, store: LabelStore, trained: Ranges, duration_s: float
    ) -> None:
        self._name, self._timeline, self._store, self._duration_s = (
            name,
            timeline,
            store,
            duration_s,
        )
        self._axis: Any = models.Range1d(0, duration_s, min_interval=0.02, name="time")
        self._axis.bounds = (0, duration_s)
        self._states = StatePlot(self._axis, (*OUTPUT_LANES, *LABEL_LANES.values()))
        zoom = models.WheelZoomTool(dimensions="width", maintain_focus=False, speed=0.003)
        self._states.plot.add_tools(zoom)
        self._states.plot.toolbar.active_scroll = zoom
        self._editor = LabelEditor(store, self._states, duration_s)
        self._signals = {
            stream: SignalPlot(self._axis, stream, trace.channels, trained)
            for stream, trace in timeline.signals.items()
        }
        widths_s = {"All": duration_s, "1 min": 60.0, "10 s": 10.0, "2 s": 2.0}
        zooms = [models.Button(label=label, height=36) for label in widths_s]
        for button, width_s in zip(zooms, widths_s.values(), strict=True):
            button.on_click(partial(self._zoom, min(width_s, duration_s)))
        self._title = text(styles={"font-size": "17px", "font-weight": "600"}, **_WIDE)
        self._faults = text(styles={"white-space": "pre-line", "color": "#a33"}, **_WIDE)
        self._stream: Any = models.Select(options=list(self._signals), value=min(self._signals))
        self._means: Any = row(styles={"flex-wrap": "wrap"}, **_WIDE)
        pinned: Any = {"position": "sticky", "top": "0", "z-index": "2", "background": "white"}
        top = column(self._editor.layout, self._states.plot, styles=pinned, **_WIDE)
        panels = {
            "Signals": column(
                top, self._faults, *(it.plot for it in self._signals.values()), **_WIDE
            ),
            "Mean stride": column(self._stream, self._means, **_WIDE),
        }
        tabs = [models.TabPanel(title=title, child=child) for title, child in panels.items()]
        self._tabs: Any = models.Tabs(tabs=tabs, **_WIDE)
        self.layout = column(row(self._title, *zooms, **_WIDE), self._tabs, **_WIDE)
        self._drawn: dict[str, object] = {}

    def refresh(self) -> None:
        self._editor.refresh()
        timeline, start_s, end_s = self._timeline, self._axis.start, self._axis.end
        done = timeline.known_to_s / self._duration_s
        self._title.text = self._name + (f" (estimating: {done:.0%})" if done < 1 else "")
        self._faults.text = "\n".join(timeline.faults[:_SHOWN_FAULTS])
        # What lies just outside is sent too, so that a drag uncovers no blank.
        margin_s = (end_s - start_s) / 4
        view = (start_s - margin_s, end_s + margin_s, _COLUMNS)
        if self._is_new("signals", view):
            for stream, plot in self._signals.items():
                plot.draw(timeline.signals[stream], *view)
        if self._is_new("states", (view, int(10 * done), self._store.entries)):
            self._states.draw(timeline.spans() | self._editor.spans(), timeline.curves(), *view)
        shown = (self._stream.value, done >= 1, self._store.entries)
        if self._tabs.active and self._is_new("means", shown):
            self._draw_means(self._stream.value)

    def _is_new(self, part: str, state: object) -> bool:
        drawn, self._drawn[part] = self._drawn.get(part), state
        return drawn != state

    def _zoom(self, width_s: float, *_: object) -> None:
        start_s = (self._axis.start + self._axis.end - width_s) / 2
        start_s = min(max(start_s, 0), self._duration_s - width_s)
        self._axis.update(start=start_s, end=start_s + width_s)

    def _draw_means(self, stream: str) -> None:
        labelled = self._editor.spans()[LABEL_LANES["mode"]]
        means = stride_means(self._timeline, stream, labelled or self._timeline.spans()["mode"])
        keys = [
            text(f"{mode}: {it.strides} strides", styles={"color": colour_of(mode)})
            for mode, it in means.items()
        ]
        kind = "labelled" if labelled else "estimated"
        caption = f"Mean ± SD over the stride, in %, by {kind} mode." if keys else "No strides."
        panels = []
        for index, channel in enumerate(self._timeline.signals[stream].channels if means else ()):
            plot = figure(width=245, height=170, x_range=(0, 100), tools="", toolbar_location=None)
            for mode, (_, mean, spread) in means.items():
                middle, half, colour = mean[:, index], spread[:, index], colour_of(mode)
                plot.varea(PERCENTS, middle - half, middle + half, color=colour, alpha=0.15)
                plot.line(PERCENTS, middle, color=colour, line_width=2)
            panels.append(column(text(channel), plot))
        legend = row(text(caption), *keys, styles={"flex-wrap": "wrap", "flex-basis": "100%"})
        self._means.children = [legend, *panels]
