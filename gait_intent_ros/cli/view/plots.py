"""Lanes over a shared axis of time.

Bokeh reads titles and tick overrides as TeX, so users' names go only to glyphs and formatters.
"""

import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from bokeh import models
from bokeh.palettes import Category10, Set2
from bokeh.plotting import figure

from gait_intent_ros.cli.view.traces import Span, Trace, thinned
from gait_intent_ros.mode.levels import Ranges
from gait_intent_ros.signals.labels import STANDARD_MODES

_INK, _RED = "#1f3a5f", "#d7191c"
_COLOURS = {
    **dict(
        zip(STANDARD_MODES, np.array(Category10[10])[[7, 0, 1, 4, 2, 9, 5, 8, 6, 3]], strict=True)
    ),
    "heel_strike": "#2166ac",
    "early_foot_flat": "#4393c3",
    "late_foot_flat": "#92c5de",
    "stance": "#4393c3",
    "heel_off": "#f4a582",
    "swing": "#fee08b",
    "clear": "#a6dba0",
    "unknown": "#c8ccd2",
    "1": "#4393c3",
    "0": "#fee08b",
}
_NAME_WIDTH_PX, _NAME_CHARACTERS = 150, 23
_CHARACTERS_ACROSS = 95


def colour_of(word: str) -> str:
    if word.endswith(("slip", "trip")):
        return _RED
    return str(_COLOURS.get(word.partition(":")[0], Set2[7][zlib.crc32(word.encode()) % 7]))


def text(words: str = "", **options: Any) -> Any:
    return models.Div(text=words, render_as_text=True, disable_math=True, **options)


def _lanes(axis: Any, count: int, height_px: int, **options: Any) -> Any:
    """Lane i runs from i to i + 1, downward."""
    plot = figure(
        x_range=axis,
        y_range=(count, 0),
        frame_height=count * height_px,
        sizing_mode="stretch_width",
        min_border_left=_NAME_WIDTH_PX,
        min_border_right=12,
        toolbar_location=None,
        tools="xpan",
        **options,
    )
    plot.yaxis.update(
        ticker=[lane + 0.5 for lane in range(count)],
        formatter=models.CustomJSTickFormatter(code="return names[Math.floor(tick)] ?? ''"),
        major_tick_line_color=None,
        axis_line_color=None,
    )
    plot.ygrid.ticker = list(range(count))
    plot.xaxis.formatter = models.NumeralTickFormatter(format="0.[000]")
    return plot


class StatePlot:
    """A lane of coloured words for each output and label, with the percent or confidence on it."""

    def __init__(self, axis: Any, lanes: Sequence[str]) -> None:
        self.lanes = lanes
        self.plot = plot = _lanes(axis, len(lanes), 24, name="states")
        plot.yaxis.formatter.args = {"names": list(lanes)}
        self._spans, self._curves = models.ColumnDataSource(name="spans"), models.ColumnDataSource()
        self.draw({}, {}, 0, 1, 1)
        look = {"color": "colour", "fill_alpha": "alpha", "line_alpha": "alpha"}
        bars = plot.hbar("y", 0.86, "end", "start", line_width="edge", source=self._spans, **look)
        plot.multi_line("xs", "ys", color=_INK, source=self._curves)
        font = {"text_font_size": "11px", "text_baseline": "middle", "text_color": "#111"}
        plot.text("text_x", "y", "text", x_offset=4, source=self._spans, **font)
        tips = [("", "@word"), ("from", "@start{0.000} s"), ("to", "@end{0.000} s")]
        plot.add_tools(models.HoverTool(renderers=[bars], tooltips=tips))

    def draw(
        self,
        spans: Mapping[str, Sequence[Span]],
        curves: Mapping[str, Trace],
        start_s: float,
        end_s: float,
        columns: int,
    ) -> None:
        rows = [
            (self.lanes.index(lane) + 0.5, span)
            for lane, own in spans.items()
            for span in thinned(own, start_s, end_s, columns)
        ]
        axis = self.plot.x_range
        character_s = (axis.end - axis.start) / _CHARACTERS_ACROSS
        starts_s = [max(it.start_s, axis.start) for _, it in rows]
        colours = [colour_of(it.word) for _, it in rows]
        self._spans.data = {
            "y": [y for y, _ in rows],
            "start": [it.start_s for _, it in rows],
            "end": [it.end_s for _, it in rows],
            "word": [it.word for _, it in rows],
            "colour": colours,
            "alpha": [1 if colour == _RED else 0.55 for colour in colours],
            "edge": [3 if colour == _RED else 0.5 for colour in colours],
            "text_x": starts_s,
            "text": [
                it.word * (it.end_s - from_s > len(it.word) * character_s or it.end_s == from_s)
                for (_, it), from_s in zip(rows, starts_s, strict=True)
            ],
        }
        shown = {lane: trace.between(start_s, end_s, columns) for lane, trace in curves.items()}
        self._curves.data = {
            "xs": [times_s for times_s, _ in shown.values()],
            "ys": [self.lanes.index(it) + 0.93 - 0.86 * shown[it][1][:, 0] for it in shown],
        }


class SignalPlot:
    """A lane for each channel, on its own scale. A band shows its range in a model's training."""

    def __init__(self, axis: Any, stream: str, channels: Sequence[str], trained: Ranges) -> None:
        self.plot = _lanes(axis, len(channels), 32, title=stream, name=stream)
        unknown = (np.nan, np.nan)
        self._trained = np.array([trained.get(f"{stream}.{it}", unknown) for it in channels]).T
        self._lines = models.ColumnDataSource({"xs": [], "ys": []}, name=f"{stream} lines")
        self._bands = models.ColumnDataSource({"low": [], "high": []}, name=f"{stream} bands")
        self.plot.hstrip("low", "high", color="#a6dba0", alpha=0.35, source=self._bands)
        self.plot.multi_line("xs", "ys", color=_INK, source=self._lines)

    def draw(self, trace: Trace, start_s: float, end_s: float, columns: int) -> None:
        lows, highs = np.fmin(trace.lows, self._trained[0]), np.fmax(trace.highs, self._trained[1])
        lanes, spans = np.arange(len(lows)), np.where(highs > lows, highs - lows, 1)

        def placed(values: np.ndarray) -> np.ndarray:
            return np.asarray(lanes + 0.95 - 0.9 * (values - lows) / spans, np.float32)

        times_s, values = trace.between(start_s, end_s, columns)
        self._lines.data = {"xs": [times_s] * len(lanes), "ys": list(placed(values).T.copy())}
        self._bands.data = dict(zip(("low", "high"), placed(self._trained), strict=True))
        names = [
            f"{name[:_NAME_CHARACTERS]}\n{low:.4g} to {high:.4g}"
            for name, low, high in zip(trace.channels, lows, highs, strict=True)
        ]
        self.plot.yaxis.formatter.args = {"names": names}
