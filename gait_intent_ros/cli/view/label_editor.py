"""Adds, moves and removes labels: by typing, or by dragging the one that was tapped."""

from collections.abc import Callable
from functools import partial
from typing import Any

from bokeh import events, models
from bokeh.layouts import column, row

from gait_intent_ros.cli.view.label_store import LabelStore
from gait_intent_ros.cli.view.plots import StatePlot, text
from gait_intent_ros.cli.view.traces import Span
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.labels_file import Entry, entry_of
from gait_intent_ros.signals.labels import EVENTS, LABEL_NAMES, STANDARD_MODES

LABEL_LANES = {name: f"label: {name}" for name in LABEL_NAMES}
_VALUES = {"mode": STANDARD_MODES, "event": EVENTS}
_TAP_REACH = 0.015


class LabelEditor:
    def __init__(self, store: LabelStore, states: StatePlot, duration_s: float) -> None:
        self._store, self._states, self._duration_s = store, states, duration_s
        self._chosen: Entry | None = None
        self._dragged: Entry | None = None
        self._said = "Tap a label to drag its edges, or type a new one."
        self._name: Any = models.Select(title="Label", options=list(LABEL_NAMES), value="mode")
        self._value: Any = models.AutocompleteInput(
            title="Value", restrict=False, min_characters=0, completions=list(STANDARD_MODES)
        )
        self._start: Any = models.TextInput(title="Start, s")
        self._end: Any = models.TextInput(title="End, s")
        fields = [self._name, self._value, self._start, self._end]
        for field, width_px in zip(fields, (120, 130, 85, 85), strict=True):
            field.width = width_px
        self._name.on_change("value", lambda attr, old, new: self._offer(new))
        self._value.on_change("value", lambda attr, old, new: self._value.update(value_input=new))
        actions: dict[str, Callable[[], None]] = {
            "Add": lambda: self._change(None, self._typed()),
            "Change": lambda: self._change(self._require_chosen(), self._typed()),
            "Remove": lambda: self._change(self._require_chosen(), None),
            "Undo": self._undo,
        }
        buttons = [models.Button(label=label, align="end", height=36) for label in actions]
        for button, action in zip(buttons, actions.values(), strict=True):
            button.on_click(partial(self._try, action))
        self._message = text()
        self.layout = column(row(*fields, *buttons, styles={"flex-wrap": "wrap"}), self._message)
        look: Any = {"editable": True, "visible": False, "line_color": "black", "line_alpha": 1}
        self._box: Any = models.BoxAnnotation(
            resizable="x", movable="x", line_width=2, fill_alpha=0, **look
        )
        self._onset: Any = models.Span(dimension="height", line_width=4, **look)
        states.plot.add_layout(self._box)
        states.plot.add_layout(self._onset)
        states.plot.on_event(events.Tap, self._on_tap)

    def spans(self) -> dict[str, list[Span]]:
        spans: dict[str, list[Span]] = {lane: [] for lane in LABEL_LANES.values()}
        for it in sorted(self._store.entries, key=lambda it: it.start_s):
            spans[LABEL_LANES[it.name]].append(Span(it.start_s, it.end_s or it.start_s, it.value))
        return spans

    def refresh(self) -> None:
        """A drag is saved as soon as it pauses."""
        store, chosen = self._store, self._chosen
        store.sync()
        if chosen and chosen not in store.entries:
            self._choose(None)
        elif chosen:
            edges_s = (self._box.left, self._box.right) if chosen.end_s else (self._onset.location,)
            start_s, *end_s = (
                old_s if new_s == old_s else round(max(new_s, 0), 3)
                for old_s, new_s in zip(chosen, sorted(edges_s), strict=False)
            )
            dragged = Entry(start_s, next(iter(end_s), None), chosen.name, chosen.value)  # type: ignore[arg-type]
            if dragged == self._dragged != chosen and dragged.start_s != dragged.end_s:
                self._try(partial(self._change, chosen, dragged))
            self._dragged = dragged
        self._message.text = store.problem and f"{store.problem}. Edits are kept until it is."
        self._message.text = self._message.text or self._said
        self._message.styles = {"color": "#d7191c", "font-weight": "bold"} if store.problem else {}

    def _try(self, action: Callable[[], None], *_: object) -> None:
        try:
            action()
            self._said = f"Saved to {self._store.path.name}."
        except InputError as error:
            self._said = f"Not changed: {error}"

    def _typed(self) -> Entry:
        end = "" if self._name.value == "event" else self._end.value
        entry = entry_of(self._start.value, end, self._name.value, self._value.value_input)
        if not entry.value:
            raise InputError("it has no value. Type one.")
        if entry.start_s >= self._duration_s:
            raise InputError(f"the recording ends at {self._duration_s:.2f} s. Start it earlier.")
        is_open = entry.name != "event" and entry.end_s is None
        return entry._replace(end_s=self._duration_s) if is_open else entry

    def _require_chosen(self) -> Entry:
        if self._chosen is None:
            raise InputError("no label is chosen. Tap one first.")
        return self._chosen

    def _change(self, old: Entry | None, new: Entry | None) -> None:
        self._store.change(old, new)
        self._choose(new)

    def _undo(self) -> None:
        self._store.undo()
        self._choose(None)

    def _offer(self, name: str) -> None:
        self._value.completions = list(_VALUES.get(name, "10"))
        self._end.disabled = name == "event"

    def _on_tap(self, tap: Any) -> None:
        lanes, axis = self._states.lanes, self._states.plot.x_range
        lane = lanes[min(max(int(tap.y), 0), len(lanes) - 1)]
        distances_s = {
            it: max(it.start_s - tap.x, tap.x - (it.end_s or it.start_s))
            for it in self._store.entries
            if LABEL_LANES[it.name] == lane
        }
        near = [it for it, s in distances_s.items() if s < _TAP_REACH * (axis.end - axis.start)]
        self._choose(min(near, key=distances_s.__getitem__, default=None))
        if not near:
            self._start.value, self._end.value = f"{max(tap.x, 0):.3f}", ""

    def _choose(self, entry: Entry | None) -> None:
        self._chosen = entry
        self._box.visible = bool(entry and entry.end_s)
        self._onset.visible = bool(entry and not entry.end_s)
        if entry:
            self._name.value = entry.name
            self._value.update(value=entry.value, value_input=entry.value)
            self._start.value, self._end.value = str(entry.start_s), str(entry.end_s or "")
            lane = self._states.lanes.index(LABEL_LANES[entry.name])
            self._box.update(left=entry.start_s, right=entry.end_s or 0, top=lane, bottom=lane + 1)
            self._onset.location = entry.start_s
