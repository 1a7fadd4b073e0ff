"""The text exports of insole makers, known by their headers. Names arrive in lower case."""

import dataclasses
import re
from collections.abc import Sequence

from gait_intent_ros.errors import InputError
from gait_intent_ros.leg.imu.units import unit_factor
from gait_intent_ros.recordings.tables.layout import Layout, Rows, StreamColumns
from gait_intent_ros.signals.kinds import IMU_CHANNELS, SIDES

_MOTICON_COLUMN = re.compile(
    r"(left|right) (pressure|acceleration|angular) (\d{1,3}|[xyz]) ?\[(.*)\]"
)
_MOTICON_IMU = [f"{kind} {axis}" for kind in ("acceleration", "angular") for axis in "xyz"]

_NOVEL_TIME = "time[secs]"
_LOADSOL_SENSOR = re.compile(r".*-([lr])(?:::(.+))?")
_LOADSOL_IMU = [f"{axis}{kind}" for kind in ("acc", "gyro") for axis in "xyz"]
_LOADSOL_NO_SAMPLE = -1
_LOADSOL_ZONES = ("heel", "rear", "mid", "medial", "lateral", "fore", "front", "toe")


def vendor_layout(names: Sequence[str], above: Sequence[Sequence[str]]) -> Layout | None:
    """`above` holds the cells of the lines above this one."""
    if names[0] == _NOVEL_TIME:
        streams = (
            _loadsol(names, above[-1]) if above and "force[n]" in names else _pedar(names, above)
        )
    else:
        streams = _moticon(names)
    return Layout(tuple(streams)) if streams else None


def _imu(side: str, columns: Sequence[int], units: Sequence[str], rows: Rows) -> StreamColumns:
    factors = (unit_factor("acc_unit", units[0]),) * 3 + (unit_factor("gyro_unit", units[-1]),) * 3
    shown = f"{units[0]} and {units[-1]}"
    return StreamColumns(f"{side}_foot", IMU_CHANNELS, tuple(columns), rows, factors, shown)


def _insole(side: str, cells: dict[str, int], rows: Rows, unit: str) -> StreamColumns:
    return StreamColumns(f"{side}_insole", tuple(cells), tuple(cells.values()), rows, units=unit)


def _moticon(names: Sequence[str]) -> list[StreamColumns]:
    """OpenGo numbers its 16 cells from the heel. Which columns are exported is up to the user."""
    times = [column for column, name in enumerate(names) if name in ("time", "# time")]
    if not times:
        return []
    rows = Rows(times[0])
    matches = [(column, _MOTICON_COLUMN.fullmatch(name)) for column, name in enumerate(names)]
    streams = []
    for side in SIDES:
        own = {f"{m[2]} {m[3]}": (column, m[4]) for column, m in matches if m and m[1] == side}
        numbers = [number for number in range(1, 17) if f"pressure {number}" in own]
        if numbers:
            cells = {f"cell_{number}": own[f"pressure {number}"][0] for number in numbers}
            streams.append(_insole(side, cells, rows, "N/cm²"))
        if all(name in own for name in _MOTICON_IMU):
            columns, units = zip(*(own[name] for name in _MOTICON_IMU), strict=True)
            streams.append(_imu(side, columns, units, rows))
    return streams


def _pedar(names: Sequence[str], above: Sequence[Sequence[str]]) -> list[StreamColumns]:
    """Cells are numbered row by row from the heel, and anew for the right foot."""
    numbers = [name for name in names[1:] if name]
    if not numbers or not all(re.fullmatch(r"[0-9]{1,3}", number) for number in numbers):
        return []
    feet: list[dict[str, int]] = []
    last = None
    for column, name in enumerate(names):
        if column and name:
            if last is None or int(name) <= last:
                feet.append({})
            feet[-1][f"cell_{name}"], last = column, int(name)
    masks = [re.fullmatch(r"(left|right) insole:[ ,]*\d.*", " ".join(line)) for line in above]
    sides = [mask[1] for mask in masks if mask] or list(SIDES)
    if len(sides) != len(feet):
        raise InputError(
            "it is not clear which foot each cell of this pedar export belongs to. "
            "Export both whole insoles."
        )
    return [_insole(side, cells, Rows(0), "kPa") for side, cells in zip(sides, feet, strict=True)]


def _loadsol(units: Sequence[str], sensors: Sequence[str]) -> list[StreamColumns]:
    """Each group of columns follows a time column of its own. The line above names the zones."""
    found: dict[str, dict[str, tuple[int, Rows]]] = {side: {} for side in SIDES}
    rows = Rows(0)
    for column, (unit, sensor) in enumerate(zip(units, sensors, strict=False)):
        if unit == _NOVEL_TIME:
            rows = Rows(column)
        elif match := _LOADSOL_SENSOR.fullmatch(sensor):
            own, part = found["left" if match[1] == "l" else "right"], match[2] or "total"
            if part in own:
                raise InputError("this loadsol export has two soles on one side. Export one pair.")
            own[part] = (column, rows)
    streams = []
    for side, own in found.items():
        forces = [part for part, (column, _) in own.items() if units[column] == "force[n]"]
        if zones := sorted(set(forces) - {"total"}, key=_zone_place) or forces:
            cells = {zone: own[zone][0] for zone in zones}
            streams.append(_insole(side, cells, own[zones[0]][1], "N"))
        if all(part in own for part in _LOADSOL_IMU):
            columns = [own[part][0] for part in _LOADSOL_IMU]
            imu_units = [units[column].strip("[]") for column in columns]
            streams.append(_imu(side, columns, imu_units, own[_LOADSOL_IMU[0]][1]))
    return [dataclasses.replace(stream, no_sample=_LOADSOL_NO_SAMPLE) for stream in streams]


def _zone_place(zone: str) -> tuple[int, str]:
    for place, word in enumerate(_LOADSOL_ZONES):
        if zone.startswith(word):
            return place, zone
    raise InputError(
        f"the place of the loadsol zone '{zone}' is not known. "
        f"Start its name with one of: {', '.join(_LOADSOL_ZONES)}."
    )
