"""Which column, or which rate, gives a sensor's times."""

import bisect
import dataclasses
import itertools
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.recordings.recognition.names import TIME_UNITS
from gait_intent_ros.recordings.recognition.sample import Sample, Where
from gait_intent_ros.recordings.tables.fields import CellError, NumberReader
from gait_intent_ros.recordings.tables.times import STAMP, TimeReader, wraps
from gait_intent_ros.recordings.timing.stamps import mended, paces_agree
from gait_intent_ros.settings.column_map import OPEN, TIME_UNITS_NS, Clock, tick_ns
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.kinds import KINDS, SensorKind

# A map's keys, each with its value and a comment.
Entries = dict[str, tuple[object, str]]

CLOCK_KEYS = tuple(key.name for key in dataclasses.fields(Clock))

# Narrow enough that a tick of 0.1 ms, or of a 32 kHz crystal, fits no unit at the usual rates.

_POSSIBLE_RATES_HZ = (5, 50_000)
_RATES_IN_SECONDS_HZ = (12, 50_000)  # steps of 0.1 may be those of sEMG, in ms
_EPOCH_S = (9e8, 4e9)
_STEPS_AVERAGED = 20
_MAX_JUMPS_BACK = 2
_JITTER_STEPS = 5
_COARSE_S = 0.075


class _Ticks(NamedTuple):
    """A column that keeps rising: its first value, its usual step, and its step where it moves.

    `span` is all that it gains, less any jump back.
    """

    first: float
    step: float
    rise: float
    span: float
    is_date: bool = False

    @property
    def is_count(self) -> bool:
        return self.rise == 1 and self.step > 0.99 and self.first % 1 == 0


class Clocks:
    def __init__(self, sample: Sample, sensor_columns: set[int], given: Clock) -> None:
        self._given: Entries = {
            key: (own, "") for key in CLOCK_KEYS if (own := getattr(given, key))
        }
        self._sample = sample
        self._sensor_columns = sorted(sensor_columns)
        self._ticks = cache(self._measured)
        self._candidates = sample.columns_of("time")
        self.is_guessed = False
        if not self._candidates:
            # Only a time of day, or a first column that rises, is a clock without saying so.
            unnamed = sample.columns_of("")
            self._candidates = [column for column in unnamed if self._is_stamped(column)]
            if unnamed[:1] == [0] and not self._candidates:
                self._candidates.append(0)
        self.used: set[int] = {*self._candidates, *sample.columns_of("counter", "nanoseconds")}
        self.used -= {c for c in self._candidates if not self._ticks(c, None)}
        self.used |= {own for c in self._candidates if (own := self._fraction(c, None))}

    def pace(self, column: int, where: Where) -> object:
        """Equal for columns that can be one stream."""
        own = self._sample.table.columns[column]
        clock = self._clock_column(column, where)
        times = None if clock is None else self._sample.numbers(clock, where).tobytes()
        name = None if clock is None else self._sample.table.names[clock]
        # Channels may each have a clock only if these share a name, which then stands for all.
        return (
            own.clock,
            own.rate_hz,
            own.length,
            times,
            name,
            len(self._sample.numbers(column)) > 0,
        )

    def entries(self, columns: tuple[int, ...], kind: SensorKind, where: Where) -> Entries:
        """Empty where the format itself gives the times."""
        sample, first = self._sample, columns[0]
        own = sample.table.columns[first]
        if self._given.keys() & {"time_column", "rate_hz"}:
            return dict(self._given)
        if own.clock is not None:
            return {}
        counter = self._counter(first, where)
        note = "samples a second, which the file does not state"
        if (clock := self._clock_column(first, where)) is not None:
            ticks = self._ticks(clock, where)
            assert ticks
            name = (self._spelling(clock, columns), "")
            if (fraction := self._fraction(clock, where)) is not None:
                return {"time_column": name, "nanoseconds_column": (sample.spelling(fraction), "")}
            unit, reason = self._given.get("time_unit") or self._unit(clock, ticks, kind)
            if unit and (rivals := self._disagreeing(first, kind, where)):
                return rivals
            if unit:
                if sample.meanings[clock].quantity != "time" and not ticks.is_date:
                    self.is_guessed = True
                    name = (name[0], "it keeps rising: check that it is the time")
                return {"time_column": name, "time_unit": (unit, reason)}
            if ticks.is_count:
                counter = clock
                note += ". The column rises by 1 a row: if these are ms, put 1000"
            elif not own.rate_hz and sample.meanings[clock].quantity == "time":
                note = f"s, ms, us, ns, or the seconds in a tick. A row takes {ticks.step:.4g}"
                return {"time_column": name, "time_unit": (OPEN, note)}
        entries: Entries = {"rate_hz": (own.rate_hz, "") if own.rate_hz else (OPEN, note)}
        if counter is not None:
            entries["counter_column"] = (sample.spelling(counter), "")
        return entries

    def _spelling(self, clock: int, columns: tuple[int, ...]) -> str | int:
        names = self._sample.table.names
        namesakes = [column for column in range(columns[0]) if names[column] == names[clock]]
        is_repeated = names.count(names[clock]) > 1 and namesakes[-1:] == [clock]
        return names[clock] if is_repeated else self._sample.spelling(clock)

    def _as_long(self, columns: list[int], as_column: int) -> list[int]:
        all_columns = self._sample.table.columns
        return [c for c in columns if all_columns[c].length == all_columns[as_column].length]

    def _counter(self, column: int, where: Where) -> int | None:
        for counter in self._as_long(self._sample.columns_of("counter"), column):
            ticks = _ticks_of(self._sample.numbers(counter, where), is_counter=True)
            if ticks and ticks.rise == 1 and ticks.step > 0.7:
                return counter
        return None

    def _disagreeing(self, column: int, kind: SensorKind, where: Where) -> Entries:
        """The choice, left open, if a sensor's clocks run at different paces."""
        spans_s, units = {}, set()
        for clock in self._own_clocks(column, where):
            ticks = self._ticks(clock, where)
            if ticks and (unit := self._unit(clock, ticks, kind)[0]):
                spans_s[self._sample.spelling(clock)] = ticks.span * tick_ns(unit) / NS_PER_S
                units.add(unit)
        if not spans_s or paces_agree(min(spans_s.values()), max(spans_s.values())):
            return {}
        spans = " and ".join(f"{span_s:.3g} s by {name!r}" for name, span_s in spans_s.items())
        unit_entry = (units.pop(), "") if len(units) == 1 else (OPEN, "s, ms, us or ns")
        note = f"the clocks disagree: the same rows take {spans}. Name the right one"
        return {"time_column": (OPEN, note), "time_unit": unit_entry}

    def _clock_column(self, column: int, where: Where) -> int | None:
        return next(iter(self._own_clocks(column, where)), None)

    def _own_clocks(self, column: int, where: Where) -> list[int]:
        """The best first. Where these are no use, another sensor's does not stand in."""
        sample = self._sample
        clocks = self._as_long(self._candidates, column)
        if sample.table.columns[column].length is None:
            near = self._beside(clocks, column)
        else:
            # As emg.time is to emg.data, and time_left to acc_left.
            own = set(sample.meanings[column].stem)
            shared = {c: len(own.intersection(sample.meanings[c].stem)) for c in clocks}
            near = [c for c in clocks if shared[c] == max(shared.values())]

        def rank(clock: int) -> tuple[bool, ...]:
            ticks = self._ticks(clock, where)
            assert ticks
            is_unknown = not self._unit(clock, ticks, "imu")[0]
            # Time since a file's start cannot align it with another.
            return is_unknown, "elapsed" in sample.meanings[clock].stem, ticks.is_date

        return sorted((c for c in near if self._ticks(c, where)), key=rank)

    def _beside(self, clocks: list[int], column: int) -> list[int]:
        """Where clocks and sensors alternate, those just before the column, or just after it."""
        sensors = self._sensor_columns
        runs = [
            list(run) for _, run in itertools.groupby(clocks, lambda c: bisect.bisect(sensors, c))
        ]
        if not sensors or not any(sensors[0] < clock < sensors[-1] for clock in clocks):
            return clocks
        before, after = [r for r in runs if r[0] < column], [r for r in runs if r[0] > column]
        return before[-1] if before and (clocks[0] < sensors[0] or not after) else after[0]

    def _is_stamped(self, column: int) -> bool:
        cells = self._sample.cells(column)[:1]
        return any(STAMP.fullmatch(str(cell).strip().lower()[:60]) for cell in cells)

    def _fraction(self, clock: int, where: Where) -> int | None:
        """The column of nanoseconds that follows one of whole seconds."""
        sample = self._sample
        if clock + 1 == len(sample.meanings) or (sample.numbers(clock, where) % 1).any():
            return None
        is_named = sample.meanings[clock + 1].quantity == "nanoseconds"
        is_shown = self._carries(clock + 1, where) and sample.numbers(clock + 1, where).max() > 1e8
        return clock + 1 if is_named or is_shown else None

    def _carries(self, column: int, where: Where) -> bool:
        """Whether it falls back just where the column before it rises by one."""
        whole, part = (self._sample.numbers(c, where) for c in (max(column - 1, 0), column))
        if len(whole) != len(part) or not (rises := np.diff(whole) == 1).any():
            return False
        return bool((rises == (np.diff(part) < 0)).all())

    def _measured(self, column: int, where: Where) -> _Ticks | None:
        sample = self._sample
        if self._is_stamped(column):
            cells = [cell for cell in sample.cells(column, where)[:2000] if cell.strip()]
            try:
                times_ns = TimeReader(NS_PER_S, NumberReader(",")).read(np.array(cells, object))
            except (CellError, IndexError):
                return None
            ticks = _ticks_of(times_ns / NS_PER_S)
            return ticks._replace(is_date=True) if ticks and ticks.rise <= _COARSE_S else None
        values = sample.numbers(column, where)
        if (fraction := self._fraction(column, where)) is not None:
            fractions_ns = sample.numbers(fraction, where)
            is_paired = len(fractions_ns) == len(values)
            return _ticks_of(values + fractions_ns / NS_PER_S) if is_paired else None
        ticks = None if self._carries(column, where) else _ticks_of(values)
        # Whole seconds beside a hundred rows each are no clock.
        return ticks if ticks and (ticks.rise < 1 or ticks.step > ticks.rise / 20) else None

    def _unit(self, column: int, ticks: _Ticks, kind: SensorKind) -> tuple[float | str | None, str]:
        """With the reason for it."""

        def gives(unit: float | str, rates_hz: tuple[float, float]) -> bool:
            return rates_hz[0] <= NS_PER_S / (ticks.step * tick_ns(unit)) <= rates_hz[1]

        if ticks.is_date:
            return "s", ""
        if stated := TIME_UNITS.get(self._sample.meanings[column].unit):
            return stated if gives(stated, _POSSIBLE_RATES_HZ) else None, ""
        if "".join(self._sample.meanings[column].stem).endswith("timefine"):
            # Xsens: a DOT counts microseconds at up to 120 Hz, and an MTw or MTi 0.1 ms.
            return "us" if ticks.step > 1000 else 0.0001, "by the size of its steps"
        for unit, unit_ns in TIME_UNITS_NS.items():
            is_epoch = _EPOCH_S[0] < ticks.first * unit_ns / NS_PER_S < _EPOCH_S[1]
            if is_epoch and gives(unit, _POSSIBLE_RATES_HZ) and (unit != "ms" or ticks.step < 200):
                return unit, "by its size, as a date"
        for unit in () if ticks.is_count else TIME_UNITS_NS:
            if gives(unit, _RATES_IN_SECONDS_HZ if unit == "s" else KINDS[kind].usual_rates_hz):
                return unit, "by the size of its steps"
        return None, ""


def _ticks_of(values: NDArray[np.float64], is_counter: bool = False) -> _Ticks | None:
    """None unless they rise, but for jitter, wraps, a jump or two, and zeros that fill the end."""
    values = np.trim_zeros(values, "b")
    if len(values) < 2:
        return None
    is_counter = is_counter or np.median(np.diff(values)) == 1
    steps = np.diff(values) + wraps(values[:-1], values[1:], is_counter)
    elapsed = np.cumsum(np.append(0, steps))
    tolerance = _JITTER_STEPS * float(np.median(np.abs(steps[steps != 0]))) if steps.any() else 0
    elapsed = mended(elapsed, tolerance, (True, True))
    steps = np.diff(elapsed)
    lag = max(min(_STEPS_AVERAGED, len(steps) // 4), 1)
    step = float(np.median(elapsed[lag:] - elapsed[:-lag])) / lag
    if (
        step <= 0
        or (steps < -_JITTER_STEPS * step).sum() > _MAX_JUMPS_BACK
        or (steps < 0).mean() > 0.25
    ):
        return None
    span = float(steps[steps >= -_JITTER_STEPS * step].sum())
    return _Ticks(float(values[0]), step, float(np.median(steps[steps > 0])), span)
