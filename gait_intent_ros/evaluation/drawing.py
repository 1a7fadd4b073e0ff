"""What the report's plots share: one look, and the way into the page."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import matplotlib.rcsetup
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
GREY = "#66707a"
LABEL_BAND = "#f6d99a"

_STYLE = {
    "axes.edgecolor": "#aab2ba",
    "axes.prop_cycle": matplotlib.rcsetup.cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "figure.constrained_layout.use": True,
    "font.sans-serif": ["Arial", "Helvetica", "Liberation Sans", "DejaVu Sans"],
    "font.size": 9.5,
    "legend.frameon": False,
    # The browser draws the text, so names in any script show.
    "svg.fonttype": "none",
    # Without a salt, the ids inside each picture are random.
    "svg.hashsalt": "gait_intent_ros",
}


class Plot(NamedTuple):
    title: str
    caption: str
    figure: Figure

    def svg(self) -> bytes:
        # A dollar sign in a name would start a formula. matplotlib 3.5 has no setting for all.
        for text in self.figure.findobj(Text):
            text.set_parse_math(False)
        buffer = io.BytesIO()
        self.figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
        return buffer.getvalue()


@contextmanager
def report_style() -> Iterator[None]:
    """Plots are both made and saved inside this, whatever the user's own matplotlib settings."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def small_plot(x_label: str, y_label: str) -> tuple[Figure, Axes]:
    """Two of these fit side by side."""
    figure = Figure((5.0, 3.3))
    return figure, figure.add_subplot(xlabel=x_label, ylabel=y_label)


def shortened(name: str, max_characters: int = 24) -> str:
    """A long name would leave no room for the plot."""
    return name if len(name) <= max_characters else f"{name[: max_characters - 1]}…"
