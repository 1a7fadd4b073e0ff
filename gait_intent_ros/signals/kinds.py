"""Each kind of sensor, described once. Readers, rigs, devices and training all follow from here."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Side = Literal["left", "right"]
SensorKind = Literal["insole", "imu", "emg", "joint", "aux"]
Readings = NDArray[np.float64]

SIDES: tuple[Side, Side] = ("left", "right")
IMU_SITES = ("foot", "ankle", "shank", "thigh")
IMU_CHANNELS = ("acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z")
GRAVITY_M_S2 = 9.80665


@dataclass(frozen=True)
class Kind:
    """A stream is named SIDE_SITE; or where a kind has no sites, KIND or KIND_NAME."""

    sites: tuple[str, ...]
    # The class, below `leg`, that cleans and judges it.
    judge: str
    # One signal that stands for all its channels in a plot.
    trace_name: str
    trace: Callable[[Readings], Readings]
    # Sites that have no side, and so are a stream's whole name.
    trunk_sites: tuple[str, ...] = ()
    # None if the user names them.
    channels: tuple[str, ...] | None = None
    units: str = "any unit"
    usual_rates_hz: tuple[float, float] = (19, 1300)
    # For training: the spread of its gain's logarithm, and how often some channels are dead.
    gain_spread: float = 0.15
    dead_fraction: float = 0.0


KINDS: dict[SensorKind, Kind] = {
    "insole": Kind(
        sites=("insole",),
        judge="insole.sensor.InsoleSensor",
        trace_name="summed load",
        trace=lambda cells: cells.sum(axis=1),
        gain_spread=0.1,
        dead_fraction=0.4,
    ),
    "imu": Kind(
        sites=IMU_SITES,
        trunk_sites=("pelvis",),
        judge="imu.sensor.ImuSensor",
        trace_name="turn rate",
        trace=lambda rows: np.linalg.norm(rows[:, 3:], axis=1),
        channels=IMU_CHANNELS,
        units="m/s^2 and rad/s",
    ),
    "emg": Kind(
        sites=(),
        judge="muscles.MuscleSensor",
        trace_name="mean level",
        trace=lambda rows: np.abs(rows - np.median(np.nan_to_num(rows), axis=0)).mean(axis=1),
        usual_rates_hz=(190, 10_500),
        gain_spread=0.2,
        dead_fraction=0.6,
    ),
    "joint": Kind(
        sites=("hip", "knee", "ankle_joint"),
        judge="joint.sensor.JointSensor",
        trace_name="angle",
        trace=lambda rows: rows[:, 0],
        channels=("angle",),
        units="rad, flexion positive",
        gain_spread=0.1,
    ),
    # Whatever else a lab wants on the same clock, such as a torque.
    "aux": Kind(
        sites=(),
        judge="sensor.Sensor",
        trace_name="first channel",
        trace=lambda rows: rows[:, 0],
        usual_rates_hz=(1, 100_000),
    ),
}


def stream_names() -> dict[str, SensorKind]:
    return {
        name: kind
        for kind, own in KINDS.items()
        for name in [*(f"{side}_{site}" for side in SIDES for site in own.sites), *own.trunk_sites]
        or [kind]
    }


def find_kind(name: str) -> SensorKind | None:
    """None if this is no stream's name."""
    names, suffixed = stream_names(), re.fullmatch(r"([a-z]+)(_[a-z0-9]+)+", name)
    stem = suffixed and suffixed[1] in KINDS and suffixed[1]
    return names.get(name) or (names.get(stem) if stem else None)
