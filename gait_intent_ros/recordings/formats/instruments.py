"""What instruments say of their columns above the header, or only in their manuals."""

import itertools
import re
from collections.abc import Sequence

from gait_intent_ros.recordings.formats.headings import Heading
from gait_intent_ros.recordings.tables.cells import plain_word
from gait_intent_ros.recordings.tables.table import Column

_NUMBER = r"(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
_RATE = re.compile(
    r"\b(?:(?:update|sample|sampling|output|frame)[ _]?(?:rate|freq(?:uency)?)"
    r"|^\W*(?:rate|fs|frequency))"
    rf"\W{{0,9}}(?:hz\W{{0,9}})?{_NUMBER}(?![.,]?\d| ?k)"
)
_TAG = re.compile(r"device ?tag\W+(.*)", re.IGNORECASE)
_UNSYNCED = re.compile(r"sync ?status\W+(un|not)")
_DELSYS_LABEL = re.compile(
    rf"\W*label: (.{{1,200}}?) sampling frequency: {_NUMBER} .{{0,200}}?\bunit: (\S*) domain"
)
_ROS_IMU = [
    "header.stamp.sec",
    "header.stamp.nanosec",
    "header.frame_id",
    *(f"orientation.{axis}" for axis in "xyzw"),
    *["covariance"] * 9,
    *(f"angular_velocity.{axis}" for axis in "xyz"),
    *["covariance"] * 9,
    *(f"linear_acceleration.{axis}" for axis in "xyz"),
    *["covariance"] * 9,
]
_ROS_UNITS = {"angular_velocity.": "rad/s", "linear_acceleration.": "m/s^2"}

UNSYNCED = "not synchronised"


def annotated(heading: Heading, lines: Sequence[str]) -> tuple[list[Column], str]:
    """The columns with the units and rates that are known, and the sensor's tag."""
    above = [line[:1000] for line in lines[: heading.line]]
    notes = list(map(plain_word, above))
    columns = _xsens(_delsys(_ros(heading), notes), notes)
    rates = {_number(found[1]) for note in notes if (found := _RATE.search(note))}
    # Vicon Nexus puts the bare rate below the section's title.
    for title, rate in itertools.pairwise(note.strip(',; "') for note in notes):
        rates |= {float(rate)} if title == "devices" and rate.isdecimal() else set()
    if len(rates) == 1 and 1 <= min(rates) <= 100_000:
        columns = [column._replace(rate_hz=column.rate_hz or min(rates)) for column in columns]
    tags = [found[1].strip(',;"\t ') for line in above if (found := _TAG.search(line))]
    tags += [UNSYNCED] * any(map(_UNSYNCED.search, notes))
    return columns, " ".join(tags)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _ros(heading: Heading) -> list[Column]:
    """`ros2 topic echo --csv` prints a sensor_msgs/Imu with no names, and `rostopic` with them."""
    columns, row = heading.columns, heading.sample
    if (
        not heading.has_names
        and len(row) >= len(_ROS_IMU)
        and not any(row[len(_ROS_IMU) :])
        and all(re.fullmatch(r"\d{1,10}([.,]0*)?", cell) for cell in row[:2])
        and not re.fullmatch(f"-?{_NUMBER}", row[2])
    ):
        columns = [*map(Column, _ROS_IMU), *columns[len(_ROS_IMU) :]]
    for field, unit in _ROS_UNITS.items():
        columns = [c._replace(unit=c.unit or unit) if field in c.title else c for c in columns]
    return columns


def _delsys(columns: list[Column], notes: Sequence[str]) -> list[Column]:
    """EMGworks gives each channel a line with its rate and unit."""
    stated = {found[1]: found for note in notes if (found := _DELSYS_LABEL.match(note))}
    return [
        column._replace(rate_hz=_number(found[2]), unit=found[3].replace("v", "V"))
        if (found := stated.get(plain_word(column.title)))
        else column
        for column in columns
    ]


def _xsens(columns: list[Column], notes: Sequence[str]) -> list[Column]:
    """MT Manager writes rad/s and ticks of 0.1 ms. The DOT's app writes °/s and microseconds."""
    if "packetcounter" not in (plain_word(column.title) for column in columns):
        return columns
    if any(re.match(r'"?//', note) for note in notes):
        units = {"acc_": "m/s^2", "gyr_": "rad/s", "sampletimefine": "0.1 ms"}
    elif any(map(_TAG.search, notes)):
        units = {"acc_": "m/s^2", "gyr_": "deg/s", "sampletimefine": "us"}
    else:
        return columns
    return [
        column._replace(unit=column.unit or units.get(plain_word(column.title).rstrip("xyz"), ""))
        for column in columns
    ]
