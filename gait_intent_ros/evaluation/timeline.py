"""A recording's signals, above the labels and the states that were given."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gait_intent_ros.alarm.model import SLIP_SITES
from gait_intent_ros.evaluation.drawing import COLOURS, GREY, LABEL_BAND, shortened
from gait_intent_ros.evaluation.phase_scores import CONTACT
from gait_intent_ros.evaluation.scoring import Result
from gait_intent_ros.evaluation.timing import (
    Span,
    held,
    instants_in,
    state_times_ns,
    unbroken_spans,
)
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.kinds import KINDS, SIDES
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import UNKNOWN_MODE, Alarm, Phase
from gait_intent_ros.signals.streams import StreamSpec, leg_stream
from gait_intent_ros.terminal import one_line

_TRACE_BINS = 600
_CLOSE_UP_NS = 8 * NS_PER_S
_CLOSE_UP_STEP_NS = NS_PER_S // 50
_TRACE_HEIGHT_IN = 0.55
_ROW_HEIGHT_IN = 0.19
_SITES_BEST_FIRST = {
    "phase": ("insole", "foot", "ankle", "shank"),
    "mode": ("insole", "shank", "ankle", "foot", "thigh"),
    "slip": SLIP_SITES,
}

Changes = Sequence[tuple[int, str]]


class _Lane(NamedTuple):
    """Each of `bands` shades its row, or all rows if it names none. `marks_ns` are instants."""

    title: str
    rows: Sequence[str]
    output: Changes
    bands: Changes = ()
    marks_ns: Sequence[int] = ()


def timeline(result: Result, job: str) -> Figure:
    """The whole recording; but a close-up for the phase, whose strides would merge."""
    trial = result.trial
    span = _close_up(result) if job == "phase" else (trial.start_ns, trial.end_ns)
    specs, lanes = _streams_to_show(result, job), list(_lanes(result, job))
    heights = [_TRACE_HEIGHT_IN] * len(specs) + [_ROW_HEIGHT_IN * (len(x.rows) + 1) for x in lanes]
    figure = Figure((10.4, sum(heights) + 0.1 * len(heights) + 0.5))
    grid = {"height_ratios": heights}
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, gridspec_kw=grid)[:, 0]
    for axes, spec in zip(panels, specs, strict=False):
        _draw_signal(axes, trial, spec, span)
    for axes, lane in zip(panels[len(specs) :], lanes, strict=True):
        _draw_lane(axes, lane, span, trial.start_ns)
    start_s, end_s = ((time_ns - trial.start_ns) / NS_PER_S for time_ns in span)
    panels[-1].set(xlim=(start_s, max(end_s, start_s + 0.1)), xlabel="seconds from the start")
    return figure


def _close_up(result: Result) -> Span:
    """Where a known phase contradicts the contact labels most; else the middle."""
    trial = result.trial
    instants_ns = instants_in(unbroken_spans(trial, trial.streams), _CLOSE_UP_STEP_NS)
    wrong = np.zeros(len(instants_ns))
    for side in SIDES:
        states = [state for state in result.changes.phase if state.side == side]
        contact = held(state_times_ns(states), [CONTACT[s.phase] for s in states], "", instants_ns)
        truth = trial.labels.at(f"{side}_contact", instants_ns)
        wrong += (contact != truth) & (contact != "") & (truth != "")
    start_ns = (trial.start_ns + trial.end_ns - _CLOSE_UP_NS) // 2
    if wrong.any():
        before = np.r_[0, np.cumsum(wrong)]
        ends = np.searchsorted(instants_ns, instants_ns + _CLOSE_UP_NS)
        start_ns = int(instants_ns[np.argmax(before[ends] - before[:-1])])
    start_ns = max(trial.start_ns, min(start_ns, trial.end_ns - _CLOSE_UP_NS))
    return start_ns, min(start_ns + _CLOSE_UP_NS, trial.end_ns)


def _streams_to_show(result: Result, job: str) -> list[StreamSpec]:
    """One for each leg, and for the mode some muscles, out of those that were read."""
    specs = list(result.trial.streams)
    if job == "mode" and result.model and result.model.mode:
        names = {spec.name for spec in result.model.mode.layout.needed_streams}
        specs = [spec for spec in specs if spec.name in names]
    chosen = [leg_stream(specs, side, _SITES_BEST_FIRST[job]) for side in SIDES]
    if job == "mode":
        chosen.append(next((spec for spec in specs if spec.kind == "emg"), None))
    return [spec for spec in specs if spec in chosen] or specs[:1]


def _lanes(result: Result, job: str) -> Iterator[_Lane]:
    labels, changes = result.trial.labels, result.changes
    if job == "mode":
        output = [(state.time_ns, state.mode) for state in changes.mode]
        modes = sorted((labels.modes | {mode for _, mode in output}) - {UNKNOWN_MODE})
        bands = [(label.time_ns, label.value) for label in labels.named("mode")]
        yield _Lane("mode", [*modes, UNKNOWN_MODE], output, bands)
    for side in SIDES if job == "phase" else ():
        states = [state for state in changes.phase if state.side == side]
        seen = {state.phase for state in states}
        if seen - {Phase.UNKNOWN}:
            order = sorted(seen, key=lambda phase: (not phase, phase == Phase.SWING, phase))
            output = [(state.time_ns, state.phase.name.lower()) for state in states]
            contact = labels.named(f"{side}_contact")
            bands = [(label.time_ns, label.value.strip("0")) for label in contact]
            yield _Lane(f"{side} phase", [phase.name.lower() for phase in order], output, bands)
    for side in SIDES if job == "slip" else ():
        if leg_stream(result.trial.streams, side, SLIP_SITES):
            output = [(s.time_ns, s.state.name.lower()) for s in changes.alarm if s.side == side]
            rows = [state.name.lower() for state in sorted(Alarm, reverse=True)]
            onsets_ns = [it.onset_ns for it in labels.perturbations if it.side == side]
            yield _Lane(f"{side} alarm", rows, output, marks_ns=onsets_ns)


def _draw_signal(axes: Axes, trial: Trial, spec: StreamSpec, span: Span) -> None:
    """Each bin's least and greatest value, so that no peak is lost and the file stays small."""
    block = trial.blocks[spec.name]
    block = block[slice(*np.searchsorted(block.times_ns, span))]
    values = np.where(np.isfinite(block.values), block.values, np.nan).astype(np.float64)
    signal = KINDS[spec.kind].trace(values) if len(block) else np.empty(0)
    bin_ns = max((span[1] - span[0]) // _TRACE_BINS, 1)
    starts = np.flatnonzero(np.diff((block.times_ns - span[0]) // bin_ns, prepend=-1))
    if len(starts):
        extremes = np.stack([pick.reduceat(signal, starts) for pick in (np.fmin, np.fmax)], axis=1)
        times_ns = block.times_ns[starts]
        extremes[np.flatnonzero(np.diff(times_ns) > 2 * bin_ns + spec.timeout_ns)] = np.nan
        times_s = np.repeat((times_ns - trial.start_ns) / NS_PER_S, 2)
        axes.plot(times_s, extremes.ravel(), color=GREY, linewidth=0.7)
    axes.set_yticks([])
    name = f"{shortened(spec.name)}\n{KINDS[spec.kind].trace_name}"
    axes.set_ylabel(name, rotation=0, ha="right", va="center", color=GREY)


def _draw_lane(axes: Axes, lane: _Lane, span: Span, origin_ns: int) -> None:
    def runs(changes: Changes) -> Iterator[tuple[float, float, str]]:
        ends_ns = [*(time_ns for time_ns, _ in changes[1:]), span[1]]
        for (start_ns, name), end_ns in zip(changes, ends_ns, strict=False):
            if name and start_ns <= span[1] and end_ns >= span[0]:
                yield (start_ns - origin_ns) / NS_PER_S, (end_ns - origin_ns) / NS_PER_S, name

    for start_s, end_s, name in runs(lane.bands):
        rows = [lane.rows.index(name)] if name in lane.rows else range(len(lane.rows))
        axes.fill_between([start_s, end_s], rows[0] - 0.45, rows[-1] + 0.45, fc=LABEL_BAND)
    for time_ns in lane.marks_ns:
        axes.axvline((time_ns - origin_ns) / NS_PER_S, color=COLOURS[1], linewidth=1.5)
    corners = [(t, lane.rows.index(name)) for *times_s, name in runs(lane.output) for t in times_s]
    axes.plot(*np.reshape(corners, (-1, 2)).T, color=COLOURS[0], linewidth=1.1)
    axes.set_yticks(range(len(lane.rows)), [shortened(one_line(row)) for row in lane.rows])
    axes.set_ylim(len(lane.rows) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.text(1.008, 0.5, lane.title.replace(" ", "\n"), va="center", transform=axes.transAxes)
