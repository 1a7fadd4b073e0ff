"""Gathers a table's columns into sensors. A column that shows no quantity joins none."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gait_intent_ros.recordings.recognition.names import (
    ZONES,
    is_off_the_leg,
    is_pelvis,
    place_of,
    words_of,
)
from gait_intent_ros.recordings.recognition.sample import Sample, Where
from gait_intent_ros.signals.kinds import SensorKind

# Raw sEMG crosses its median hundreds of times a second, and a movement a few times.
_MIN_CROSSING_FRACTION = 0.08
# A cell unloads in swing. A barometer or a battery hardly changes.
_MIN_LOAD_RANGE = 0.1
_MAX_SENSORS_BY_ROW = 16


@dataclass(frozen=True)
class Sensor:
    """An IMU's `columns` are those of its `halves`. `is_named` if the names say what it is."""

    kind: SensorKind
    columns: tuple[int, ...]
    side: str = ""
    site: str = ""
    is_named: bool = True
    halves: tuple[str, ...] = ()
    where: Where = None


def sensors_in(sample: Sample) -> list[Sensor]:
    imus = list(_imus(sample))
    return [*_insoles(sample), *imus, *_muscles(sample, may_guess=not imus)]


def unknown_columns(sample: Sample) -> list[int]:
    """Those of numbers whose names do not say that they are no sensor's."""
    columns = sample.columns_of("", "muscle", "load", "cell")
    is_untitled = [sample.table.has_header and not name for name in sample.table.names]
    return [c for c in columns if len(sample.numbers(c)) and not is_untitled[c]]


def by_row(sample: Sample, sensors: list[Sensor]) -> list[Sensor]:
    """Where a column says whose each row is, every sensor stands for several."""
    for column in sample.columns_of("id"):
        if 1 < len(words := sample.words(column)) <= _MAX_SENSORS_BY_ROW:
            places = {word: place_of(words_of(word)) for word in words}
            return [
                replace(own, where=(column, word), side=side or own.side, site=site or own.site)
                for word, (side, site) in places.items()
                for own in sensors
            ]
    return sensors


def _triads(sample: Sample, half: str) -> dict[tuple[str, ...], tuple[int, ...]]:
    """By stem. Axes are x, y and z, or else a last number; names that repeat are counted."""
    found: dict[tuple[str, ...], dict[str, int]] = {}
    seen: Counter[tuple[object, ...]] = Counter()
    for column in sample.columns_of(half):
        _, _, axis, stem = sample.meanings[column]
        if not axis and stem and stem[-1].isdecimal():
            axis, stem = stem[-1], stem[:-1]
        repeat = ("#",) * seen[stem, axis]
        seen[stem, axis] += 1
        found.setdefault(stem + repeat, {})[axis] = column
    return {
        stem: tuple(axes[axis] for axis in sorted(axes))
        for stem, axes in found.items()
        if "".join(sorted(axes)) in ("xyz", "012", "123")
    }


def _imus(sample: Sample) -> Iterator[Sensor]:
    accs, gyros = _triads(sample, "acc"), _triads(sample, "gyro")
    pairs = [(stem, stem) for stem in gyros if stem in accs]
    for gyro in [stem for stem in gyros if stem not in accs]:
        # As in accel_ln_x beside gyro_x. But numbers and places tell sensors apart.
        free = [stem for stem in accs if stem not in dict(pairs)]
        alike = [stem for stem in free if _marks(stem) == _marks(gyro)]
        if not alike and len(accs) == len(gyros) == 1 and place_of(free[0]) == place_of(gyro):
            alike = free
        if alike:
            pairs.append((max(alike, key=lambda stem: len({*stem} & {*gyro})), gyro))
    found: list[tuple[tuple[str, ...], tuple[int, ...], tuple[str, ...]]]
    found = [(acc + gyro, accs[acc] + gyros[gyro], ("acc", "gyro")) for acc, gyro in pairs]
    found += [(stem, own, ("acc",)) for stem, own in accs.items() if stem not in dict(pairs)]
    paired = {gyro for _, gyro in pairs}
    found += [(stem, own, ("gyro",)) for stem, own in gyros.items() if stem not in paired]
    for stem, columns, halves in sorted(found, key=lambda imu: imu[1]):
        if not is_off_the_leg(stem):
            yield Sensor("imu", columns, *place_of(stem), halves=halves)
        elif is_pelvis(stem) and len(halves) == 2:
            yield Sensor("imu", columns, site="pelvis", halves=halves)


def _marks(stem: tuple[str, ...]) -> tuple[object, ...]:
    return *place_of(stem), is_off_the_leg(stem), [w for w in stem if re.match(r"\d|#", w)]


def _insoles(sample: Sample) -> Iterator[Sensor]:
    feet: dict[tuple[str, str], list[int]] = {}
    for column in sample.columns_of("cell", "load"):
        is_cell = sample.meanings[column].quantity == "cell"
        if len(sample.numbers(column)) or (is_cell and sample.words(column)):
            own = sample.table.columns[column]
            side = place_of(sample.meanings[column].stem)[0]
            is_sole = "insole" in own.sensor.lower() or own.clock is not None
            feet.setdefault((side, own.sensor * (is_sole and not side)), []).append(column)
    for (side, _), columns in feet.items():
        stems = [sample.meanings[column].stem for column in columns]
        if not any(sample.meanings[column].quantity == "cell" for column in columns):
            loads = np.concatenate([sample.numbers(column) for column in columns])
            ranges = [np.ptp(sample.numbers(column)) for column in columns]
            margin = _MIN_LOAD_RANGE * loads.max()
            if (len(columns) < 2 and not side) or loads.min() < -margin or max(ranges) <= margin:
                continue
        zones = [next((i for i, zone in enumerate(ZONES) if zone & {*s}), -1) for s in stems]
        if min(zones) >= 0:
            columns = [column for _, column in sorted(zip(zones, columns, strict=True))]
        is_named = all("insole" in stem for stem in stems)
        yield Sensor("insole", tuple(columns), side, "insole", is_named)


def _is_noisy(sample: Sample, column: int) -> bool:
    values = sample.numbers(column)
    if len(values) < 20 or len(np.unique(values)) < 10:
        return False
    return bool(np.diff(values > np.median(values)).mean() > _MIN_CROSSING_FRACTION)


def _muscles(sample: Sample, may_guess: bool) -> Iterator[Sensor]:
    """Beside known muscles, a column that looks like them is one too."""
    named = [column for column in sample.columns_of("emg") if len(sample.numbers(column))]
    likely = [column for column in sample.columns_of("muscle") if _is_noisy(sample, column)]
    if likely and may_guess and not named:
        likely += [column for column in sample.columns_of("") if _is_noisy(sample, column)]
    if columns := named or sorted(likely):
        is_named = all({"emg", "semg"} & {*sample.meanings[column].stem} for column in columns)
        yield Sensor("emg", tuple(columns), is_named=is_named)
