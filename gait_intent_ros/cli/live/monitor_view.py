"""The text of the live view. It is plain ASCII, and the most urgent lines come first."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from typing import Any

from gait_intent_ros.nodes.tools.monitor import Health, Snapshot
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, Source, stamp_ns
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.states import Alarm, Phase, Reason

_SHADES = "_.:=+*#@"
_BAR_WIDTH = 10
_TITLE_WIDTH = 14
_NARROW_WIDTH = 60
_MAX_MODES = 6


def render(snapshot: Snapshot, width: int, extra: Mapping[str, str] | None = None) -> list[str]:
    """Lines no wider than `width`. `extra` adds rows, by title, below the three outputs."""
    rows = [
        ("source", _sources(snapshot)),
        *((f"{side} alarm", _alarm(snapshot, getattr(snapshot.alarm, side))) for side in SIDES),
        *((f"{side} phase", _phase(snapshot, getattr(snapshot.phase, side))) for side in SIDES),
        ("mode", _mode(snapshot)),
        *(extra or {}).items(),
        *_faults(snapshot.health),
        *_strides(snapshot),
        *((name, _loads(cells)) for name, cells in snapshot.loads.items()),
        *_probabilities(snapshot.mode),
        *_sound_sensors(snapshot.health),
    ]
    return [line for title, text in rows for line in _fit(title, text, width)]


def headline(snapshot: Snapshot) -> object:
    """What is worth a new frame in a log. The phase changes too often for that."""
    legs = [getattr(it, side) for it in (snapshot.alarm, snapshot.phase) for side in SIDES]
    states = [getattr(snapshot.alarm, side).state for side in SIDES]
    faulty = [name for name, status in snapshot.health.items() if status.problem is not None]
    return snapshot.mode.name, snapshot.mode.reason, states, [leg.reason for leg in legs], faulty


def _fit(title: str, text: str, width: int) -> list[str]:
    if width < _NARROW_WIDTH:
        line, indent = " ".join(f"{title}: {text}".split()), 2
    else:
        line, indent = f"{title:{_TITLE_WIDTH}} {text}", _TITLE_WIDTH + 1
    return textwrap.wrap(line, max(width, 2 * indent), subsequent_indent=" " * indent)


def _word(kind: type[IntEnum], value: int) -> str:
    """A newer publisher may send a constant that this version does not know."""
    return next((it.name.lower() for it in kind if it == value), f"code {value}")


def _sources(snapshot: Snapshot) -> str:
    outputs = (snapshot.phase, snapshot.mode, snapshot.alarm)
    reasons = (snapshot.phase.left.reason, snapshot.mode.reason, snapshot.alarm.left.reason)
    sources = {
        _word(Source, output.source).upper()
        for output, reason in zip(outputs, reasons, strict=True)
        if reason != Reason.PUBLISHER_SILENT
    }
    return " and ".join(sorted(sources)) or "none: is the graph running, in this namespace?"


def _aged(snapshot: Snapshot, text: str, stamp: Any, reason: int) -> str:
    if reason != Reason.NONE:
        text = f"unknown: {_word(Reason, reason).replace('_', ' ')}"
    if not stamp_ns(stamp):
        return text
    age_ns = snapshot.now_ns - stamp_ns(stamp)
    age = f"{age_ns / NS_PER_MS:.0f} ms" if abs(age_ns) < NS_PER_S else f"{age_ns / NS_PER_S:.1f} s"
    return f"{text:44} age {age}"


def _bar(share: float) -> str:
    filled = round(min(max(share, 0), 1) * _BAR_WIDTH) if math.isfinite(share) else 0
    return f"[{'#' * filled:.<{_BAR_WIDTH}}]"


def _alarm(snapshot: Snapshot, leg: Any) -> str:
    text = _word(Alarm, leg.state)
    if leg.state in (Alarm.SLIP, Alarm.TRIP):
        text = f"*** {text.upper()} ***"
    text = f"{text:15} {_bar(leg.score)} {leg.event_count} so far"
    return _aged(snapshot, text, leg.stamp, leg.reason)


def _phase(snapshot: Snapshot, leg: Any) -> str:
    text = _word(Phase, leg.phase)
    if math.isfinite(leg.percent):
        text = f"{text:15} {_bar(leg.percent / 100)} {int(leg.percent):2} %"
        if math.isfinite(leg.stride_duration):
            text += f" of {leg.stride_duration:.2f} s"
    return _aged(snapshot, text, leg.stamp, leg.reason)


def _mode(snapshot: Snapshot) -> str:
    mode = snapshot.mode
    text = f"{mode.name:15} {_bar(mode.confidence)} {mode.confidence:.2f}"
    return _aged(snapshot, text, mode.header.stamp, mode.reason)


def _strides(snapshot: Snapshot) -> Iterator[tuple[str, str]]:
    for side in SIDES:
        if stride := snapshot.strides.get(side):
            figures = (
                ("{:.2f} s", stride.duration),
                ("stance {:.2f} s", stride.stance_duration),
                ("{:.2f} m", stride.length),
                ("{:.2f} m/s", stride.speed),
                ("{:+.0f} deg", math.degrees(stride.slope)),
            )
            text = ", ".join(form.format(value) for form, value in figures if math.isfinite(value))
            yield f"{side} stride", _aged(snapshot, text, stride.header.stamp, Reason.NONE)


def _probabilities(mode: Any) -> Iterator[tuple[str, str]]:
    shares = dict(zip(mode.class_names, mode.probabilities, strict=False))
    likeliest = sorted(shares, key=shares.__getitem__, reverse=True)[:_MAX_MODES]
    if shares:
        cells = (f"{name}={shares[name]:.2f}" for name in shares if name in likeliest)
        yield "probabilities", "  ".join(cells)


def _loads(cells: Sequence[float] | None) -> str:
    if cells is None:
        return "unknown: no valid samples"
    return "|" + "".join(_SHADES[round(load * (len(_SHADES) - 1))] for load in cells) + "|"


def _faults(health: Mapping[str, Health]) -> Iterator[tuple[str, str]]:
    """A problem that several share is told once."""
    sufferers: dict[str, list[str]] = {}
    for name, status in health.items():
        if status.problem is not None:
            sufferers.setdefault(status.problem, []).append(name)
    for problem, names in sufferers.items():
        yield "FAULT", f"{', '.join(names)}: {problem}"


def _sound_sensors(health: Mapping[str, Health]) -> Iterator[tuple[str, str]]:
    for name, status in health.items():
        if status.problem is None and status.rate_hz is not None:
            yield "sensor", f"{name:15} ok, {status.rate_hz} Hz, {status.lost} lost"
