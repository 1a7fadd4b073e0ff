"""One IMU's swinging, and the layouts in which instruments export such samples."""

import numpy as np
import pytest

from gait_intent_ros.errors import InputError
from support.tables import read

G = 9.80665
COUNT = 300
TIMES_S = np.arange(COUNT) / 100
_PHASES = 2 * np.pi * TIMES_S[:, None] + np.arange(6)
# In m/s² and rad/s, and in g and °/s.
SI = (np.sin(_PHASES) * [6, 2, 5, 0.5, 4, 1] + [0, 0, G, 0, 0, 0]).round(4)
G_DEG = np.column_stack([SI[:, :3] / G, np.degrees(SI[:, 3:])])
CELLS = np.maximum(np.sin(_PHASES[:, :3]) * 400, 0).round(1)
MUSCLES = np.random.default_rng(2).normal(0, 0.1, (COUNT, 2)).round(5)
AXES = [f"{half}_{axis}" for half in ("acc", "gyro") for axis in "xyz"]


def table(heading, *columns, delimiter=","):
    """`heading` is written as it is. Each of `columns` is one or more; short ones end in blanks."""
    blocks = [np.asarray(own, dtype=object).reshape(len(own), -1) for own in columns]
    rows = (
        [
            _cell(own[row, c]) if row < len(own) else ""
            for own in blocks
            for c in range(own.shape[1])
        ]
        for row in range(max(map(len, blocks)))
    )
    return heading + "\n" * bool(heading) + "".join(delimiter.join(row) + "\n" for row in rows)


def _cell(value):
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def offered(folder, content, name="walk.csv"):
    with pytest.raises(InputError, match="--rig") as refusal:
        read(folder, content, name=name)
    return str(refusal.value).split("\n\n")[1]


def read_as_offered(folder, content, name="walk.csv"):
    return read(folder, content, offered(folder, content, name), name)


def assert_samples(trial, stream, values, times_s=TIMES_S):
    block = trial.blocks[stream]
    np.testing.assert_allclose(block.values, values, rtol=1e-5, atol=1e-5)
    np.testing.assert_allclose((block.times_ns - trial.start_ns) / 1e9, times_s, atol=2e-6)


def mtw(counts, values, rate=""):
    heading = f"// Start Time: Unknown\n{rate}PacketCounter\tSampleTimeFine\t"
    heading += "Acc_X\tAcc_Y\tAcc_Z\tGyr_X\tGyr_Y\tGyr_Z"
    return table(heading, counts % 2**16, [""], values, delimiter="\t")


def dot(ticks, values, status="Synced"):
    heading = f"sep=,\nDeviceTag:,A\nSyncStatus:,{status}\n\nPacketCounter,SampleTimeFine,"
    heading += "Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z"
    values = np.column_stack([values[:, :3], np.degrees(values[:, 3:])])
    return table(heading, np.arange(len(ticks)), ticks % 2**32, values)


def metawear(times_ms, values, unit):
    heading = "epoch (ms),elapsed (s)," + ",".join(f"{axis}-axis ({unit})" for axis in "xyz")
    return table(heading, 1_700_000_000_000 + times_ms, (times_ms - times_ms[0]) / 1000, values)


def emgworks(padding=None):
    """A muscle at 300 Hz, and an IMU for the same second."""
    names = ["A: EMG 1", *(f"A: {half}.{axis} 1" for half in ("ACC", "GYRO") for axis in "XYZ")]
    heading = "".join(
        f"Label: {name} Sampling frequency: {3 if 'EMG' in name else 1}.0e+002 start: 0 "
        f"Unit: {unit} Domain Unit: s\n"
        for name, unit in zip(names, ["V", *"ggg", *["°/s"] * 3], strict=True)
    )
    short = np.column_stack([own for axis in G_DEG[:100].T for own in (TIMES_S[:100], axis)])
    if padding is not None:
        short = np.vstack([short, np.full((200, 12), padding)])
    heading += ",".join(f"X[s],{name}" for name in names)
    return table(heading, TIMES_S / 3, MUSCLES[:, 0], short)


def fscan(name="trial3R.fsx", count=40):
    """Three rows of two sensels, the first outside the sole. CELLS go up the second column."""
    heading = f"DATA_TYPE MOVIE\nFILENAME C:\\Left over\\{name}\nROWS 3\nCOLS 2\n"
    heading += "SECONDS_PER_FRAME 0.01\nUNITS KPa\nASCII_DATA @@\n"
    frames = (
        f"\nFrame {index + 7}\n" + "".join(f"B,{load}\n" for load in CELLS[index, ::-1])
        for index in range(count)
    )
    return heading + "".join(frames) + "@@\n"


def xsensor(count=40):
    """A column of three sensels for each foot, the right with twice the load. Midnight passes."""
    lines = ['File:,"a.XSN"', "Units:,kPa"]
    for index in range(count):
        time = f"23:59:59.{90 + index}0" if index < 10 else f"00:00:00.{index - 10:02}0"
        lines += [f"FRAME,{index + 1}", "Date, 2024 Mar 01", f"Time, {time}"]
        for title, factor in (("SENSOR,HX-RF S1", 2), ("SENSOR,HX-LF S1", 1), ("GROUP,1", 9)):
            lines += [title, "Rows,3", "Columns,1", "Stride Time,7", "SENSELS,"]
            lines += [f"{load * factor}," for load in CELLS[index, ::-1]]
    return "".join(f"{line}\n,\n" for line in lines)
