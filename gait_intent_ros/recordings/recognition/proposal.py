"""A column map for an unknown table. What cannot be known is left open, and never guessed."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gait_intent_ros.leg.imu import units as imu_units
from gait_intent_ros.leg.imu.units import unit_factor
from gait_intent_ros.recordings.recognition.clocks import CLOCK_KEYS, Clocks, Entries
from gait_intent_ros.recordings.recognition.names import IMU_UNITS, hinted_place, words_of
from gait_intent_ros.recordings.recognition.sample import Sample
from gait_intent_ros.recordings.recognition.sensors import (
    Sensor,
    by_row,
    sensors_in,
    unknown_columns,
)
from gait_intent_ros.recordings.tables.table import Table
from gait_intent_ros.settings.column_map import OPEN, Clock, ColumnMap
from gait_intent_ros.settings.schema import as_key, structure
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.labels import EVENTS
from gait_intent_ros.signals.streams import kind_of

_NO_SAMPLE_MARKS = (-1, -999, -9999)
_UNIT_CHOICES = {"acc": "m/s^2, g, or a factor", "gyro": "rad/s, deg/s, or a factor"}
_SHOWN_BY = {"acc": "by the size of gravity", "gyro": "by the size of the swings"}
# In the order in which they are proposed.
_SITES = {
    "insole": ("insole",),
    "imu": ("foot", "shank", "thigh", "ankle"),
    "joint": ("hip", "knee"),
}


@dataclass
class Proposal:
    """`is_certain` if the file says all, so that nobody need check the map."""

    entries: Entries = field(default_factory=dict)
    is_certain: bool = True
    has_sensors: bool = True
    left_out: list[str] = field(default_factory=list)

    @property
    def is_open(self) -> bool:
        return any(
            key.startswith(OPEN) or value == OPEN or (isinstance(value, list) and OPEN in value)
            for _, key, value, _ in _walk(self.entries)
        )

    def column_map(self) -> ColumnMap:
        return structure(ColumnMap, _plain(self.entries))

    def text(self) -> str:
        lines = ["table:"]
        for depth, key, value, comment in _walk(self.entries):
            shown = "" if isinstance(value, dict) else f" {_yaml(value)}"
            lines.append(f"{'  ' * depth}{key}:{shown}" + f"  # {comment}" * bool(comment))
        return "\n".join(lines)


def _walk(entries: Entries, depth: int = 1) -> Iterator[tuple[int, str, object, str]]:
    for key, (value, comment) in entries.items():
        yield depth, key, value, comment
        if isinstance(value, dict):
            yield from _walk(value, depth + 1)


def _plain(entries: Entries) -> dict[str, Any]:
    def plain(key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return _plain(value)
        if isinstance(value, tuple):
            return {str(value[0]): value[1]}
        if key == "columns":
            return list(map(str, value))
        return str(value) if key.endswith("column") and value is not None else value

    return {key: plain(key, value) for key, (value, _) in entries.items()}


def _yaml(value: object) -> str:
    """A name from the file is quoted, so that it stays text. A pair is a mapping of one key."""
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    if isinstance(value, tuple):
        return f"{{{_yaml(value[0])}: {_yaml(value[1])}}}"
    if isinstance(value, float):
        return np.format_float_positional(value, 12, trim="-")
    is_ours = value in (OPEN, "s", "ms", "us", "ns", "g", "m/s^2", "rad/s", "deg/s")
    return str(value) if is_ours else json.dumps(value, ensure_ascii=False)


def propose(table: Table, wanted: str | None, given: Clock) -> Proposal:
    """`wanted` is the stream that the user says it holds, and `given` what they say of time."""
    sample = Sample(table)
    sensors = sensors_in(sample)
    clocks = Clocks(sample, {column for sensor in sensors for column in sensor.columns}, given)
    unknown = [column for column in unknown_columns(sample) if column not in clocks.used]
    if wanted:
        kind = kind_of(wanted)
        sensors = [sensor for sensor in sensors if sensor.kind == kind]
        if not sensors and kind != "imu" and unknown and not sample.columns_of("acc", "gyro"):
            sensors = [Sensor(kind, tuple(unknown))]
    whole = [sensor for sensor in sensors if len(sensor.halves) != 1]
    sensors = [own for sensor in by_row(sample, whole or sensors) for own in _split(sensor, clocks)]
    proposal = Proposal()
    streams: dict[str, tuple[Entries, str]] = {}
    used: set[int] = set()
    for name, sensor, comment in _named(sample, sensors, wanted):
        streams[name] = (_stream(sample, clocks, sensor), comment)
        used.update(sensor.columns)
        if len(sensor.halves) == 1 and not wanted:
            streams[name] = _half_missing(streams[name][0], name, sensor)
        proposal.is_certain &= not streams[name][1]
    if not streams:
        proposal.has_sensors = False
        columns = unknown or sample.columns_of("acc", "gyro", "emg", "other") or [0]
        entries = clocks.entries(tuple(columns), "imu", None)
        entries["columns"] = ([*map(sample.spelling, columns)], "keep those of that stream")
        note = "nothing tells what these are: name a stream, such as left_foot, left_insole or emg"
        streams[OPEN] = (entries, note)
        used.update(columns)
    if not table.has_header:
        proposal.entries["header"] = (False, "columns go by number")
    proposal.entries |= _shared_clock([entries for entries, _ in streams.values()])
    proposal.entries["streams"] = (streams, "")
    if labels := _labels(sample):
        proposal.entries["labels"] = (labels, "")
    others = sorted([*unknown, *sample.columns_of("acc", "gyro", "label")])
    names = (table.full_names[column] for column in others if column not in used | clocks.used)
    proposal.left_out = [name for name in names if name and name != "mode"]
    proposal.is_certain &= not (proposal.is_open or clocks.is_guessed)
    return proposal


def _split(sensor: Sensor, clocks: Clocks) -> list[Sensor]:
    """Muscles at different rates are different streams."""
    if sensor.kind != "emg":
        return [sensor]
    groups: dict[object, list[int]] = {}
    for column in sensor.columns:
        groups.setdefault(clocks.pace(column, sensor.where), []).append(column)
    return [replace(sensor, columns=tuple(columns)) for columns in groups.values()]


def _named(
    sample: Sample, sensors: list[Sensor], wanted: str | None
) -> list[tuple[str, Sensor, str]]:
    """Each with a stream's name, and what the user should check about it."""
    if wanted:
        side, _, site = wanted.partition("_")
        fitting = [
            sensor for sensor in sensors if sensor.side == side and sensor.site in (site, "")
        ]
        if len(own := sensors if len(sensors) == 1 else fitting) == 1:
            return [(wanted, own[0], "")]
    of_file = hinted_place(words_of(f"{sample.table.tag} {sample.table.path.name}"))
    named: dict[str, tuple[Sensor, str]] = {}
    # Those that say where they are come first, so that no proposal takes their place.
    for sensor in sorted(sensors, key=lambda own: not (own.side and own.site)):
        if sensor.kind == "emg":
            count = sum(name.startswith("emg") for name in named)
            check = "" if sensor.is_named else "check that these are muscles"
            check = "check that `where` parts the rows by sensor" if sensor.where else check
            named[f"emg_{count + 1}" if count else "emg"] = (sensor, check)
            continue
        if sensor.site == "pelvis":
            named.setdefault("pelvis", (sensor, ""))
            continue
        initials = hinted_place(sample.meanings[sensor.columns[0]].stem)
        hinted = [own or other for own, other in zip(initials, of_file, strict=True)]
        sides = [sensor.side] if sensor.side else sorted(SIDES, key=lambda x: x != hinted[0])
        sites = sorted(_SITES[sensor.kind], key=lambda site: site != hinted[1])
        if initials[0]:
            sides = sides[:1]
        places = (
            f"{side}_{site}"
            for site in [sensor.site] * bool(sensor.site) or sites
            for side in sides
        )
        name = next((place for place in places if place not in named), None)
        if name is None:
            note = "its place is taken: name another stream, or remove this one"
            named[f"{OPEN}_{len(named) + 1}"] = (sensor, note)
            continue
        unsaid = [word for word, said in (("side", sensor.side), ("site", sensor.site)) if not said]
        checks = [f"the file does not give the {' and '.join(unsaid)}: check this"] * bool(unsaid)
        if sensor.where:
            checks.append("check that `where` parts the rows by sensor")
        if not sensor.is_named:
            checks.append("check that the cells run from heel to toe")
        named[name] = (sensor, "; ".join(checks))
    return [(name, *own) for name, own in named.items()]


def _stream(sample: Sample, clocks: Clocks, sensor: Sensor) -> Entries:
    columns, where = sensor.columns, sensor.where
    entries: Entries = {"columns": ([*map(sample.spelling, columns)], "")}
    if where:
        entries["where"] = ((sample.spelling(where[0]), where[1]), "")
    entries |= (clock := clocks.entries(columns[:3], sensor.kind, where))
    if len(sensor.halves) == 2 and (own := clocks.entries(columns[3:], "imu", where)) != clock:
        entries["gyro_clock"] = (own, "")
    values = sample.vectors(columns, where)
    for mark in _NO_SAMPLE_MARKS:
        marked = (values == mark).all(axis=1)
        is_odd = len(columns) > 2 or not (values[~marked] < 0).any()
        if marked.any() and is_odd and sensor.kind != "emg":
            entries["no_sample"] = (float(mark), "whole rows read this")
            values = values[~marked]
    return entries | _units(sample, sensor, values)


def _units(sample: Sample, sensor: Sensor, values: np.ndarray) -> Entries:
    entries: Entries = {}
    acc, acc_factor = None, 1.0
    for half, start in zip(sensor.halves, (0, 3), strict=False):
        own = values[:, start : start + 3]
        if half == "acc":
            shown = imu_units.acc_unit(own)
        else:
            shown = imu_units.gyro_unit(own, acc, acc_factor)
        words = {sample.meanings[column].unit for column in sensor.columns[start : start + 3]}
        stated = IMU_UNITS[half].get(min(words)) if len(words) == 1 else None
        unit, note = stated, ""
        if stated and imu_units.belies(half, stated, shown, own):
            unit, note = None, f"the values do not fit the stated {min(words)}. "
        elif words == {""} and (half == "acc" or acc is not None or len(sensor.halves) == 1):
            unit, note = shown, _SHOWN_BY[half] * bool(shown)
        entries[f"{half}_unit"] = (unit, note) if unit else (OPEN, note + _UNIT_CHOICES[half])
        if half == "acc" and unit:
            acc, acc_factor = own, unit_factor("acc_unit", unit)
    return entries


def _half_missing(entries: Entries, name: str, sensor: Sensor) -> tuple[Entries, str]:
    own, absent = entries["columns"][0], [OPEN] * 3
    assert isinstance(own, list)
    columns = own + absent if sensor.halves == ("acc",) else absent + own
    note = f"half an IMU. If the rest is in another file, convert {name}=ONE {name}=OTHER"
    return entries | {"columns": (columns, "three accelerations, then three rates")}, note


def _shared_clock(streams: list[Entries]) -> Entries:
    """Takes it out of the streams, if all have the same."""
    clocks = [{key: own[key] for key in CLOCK_KEYS if key in own} for own in streams]
    if any(clock != clocks[0] for clock in clocks):
        return {}
    for own in streams:
        for key in clocks[0]:
            del own[key]
    return clocks[0]


def _labels(sample: Sample) -> Entries:
    keys = [as_key(name) for name in sample.table.names]
    labels: Entries = {}
    if "mode" not in keys and (found := list(filter(sample.words, sample.columns_of("label")))):
        words = (("walk", "level_walk"), "your words, and ours")
        labels["mode"] = ({"column": (sample.spelling(found[0]), ""), "words": words}, "")
    if "event" in keys and not set(sample.words(keys.index("event"))) <= set(EVENTS):
        labels["event"] = ({"column": (None, "its words are no slips or trips")}, "")
    return labels
