"""Tables with more in them than one header and its samples."""

import numpy as np
import pytest

from gait_intent_ros.errors import InputError
from support.exports import (
    AXES,
    G_DEG,
    MUSCLES,
    SI,
    TIMES_S,
    assert_samples,
    read_as_offered,
    table,
)
from support.tables import read


def test_rows_of_rates_and_ranges_are_no_samples(tmp_path):
    heading = "File_Type:\tAnalog R/C ASCII\n\n\nName\tRF\tSOL\nRate\t1000\t1000\nRange\t2500\t2500"
    counts = np.rint(MUSCLES * 1000)
    trial = read_as_offered(tmp_path, table(heading, TIMES_S / 10, counts, delimiter="\t"))
    assert_samples(trial, "emg", counts, TIMES_S / 10)


@pytest.mark.parametrize("repeats", [1, 20])
@pytest.mark.parametrize("markers", [1, 3])
def test_a_second_table_is_left_out(tmp_path, caplog, markers, repeats):
    muscles = np.tile(MUSCLES, (repeats, 1))
    frames = np.transpose(np.divmod(np.arange(len(muscles)), 10))
    first = table("Devices\n1000\n,,EMG - Voltage,\nFrame,Sub Frame,RF,SOL\n,,V,V", frames, muscles)
    heading = f"\nTrajectories\n100\n,,Heel,,\nFrame,Sub Frame{',X,Y,Z' * markers}"
    trial = read(tmp_path, first + table(heading, np.ones((30, 2 + 3 * markers))))
    assert_samples(trial, "emg", muscles, np.arange(len(muscles)) / 1000)
    assert f"a second table, from line {len(muscles) + 7}, is left out" in caplog.text


def test_a_note_among_the_rows_does_not_end_the_table_in_silence(tmp_path):
    lines = table("time,emg.a,emg.b", TIMES_S, MUSCLES).splitlines(keepends=True)
    with pytest.raises(InputError, match="line 102"):
        read(tmp_path, "".join([*lines[:100], "\npaused\n", *lines[100:]]))


def test_an_imu_on_the_hip_is_on_no_leg(tmp_path, caplog):
    names = ",".join(f"{place}_{axis}" for place in ("left_shank", "hip") for axis in AXES)
    assert list(read(tmp_path, table(f"time,{names}", TIMES_S, SI, SI)).blocks) == ["left_shank"]
    assert "left out: hip_acc_x" in caplog.text


def test_a_table_of_markers_beside_the_samples_is_left_out(tmp_path, caplog):
    units = {"ACC": "G", "GYRO": "deg/s"}
    names = (f"{q} {a} Time Series (s), {q} {a} ({u})" for q, u in units.items() for a in "XYZ")
    heading = "\n".join(
        [
            "Application:, Trigno Discover",
            "Right Shank (1)" + ", " * 12 + "Left Shank (2)",
            ", ".join([*names] * 2),
            ",".join([", 100 Hz"] * 12),
            ",".join([", 0.01 s"] * 12) + ", , Type, Name, Time (s)",
        ]
    )
    columns = [own for axis in G_DEG.T for own in (TIMES_S, axis)]
    lines = table(heading, *columns, *columns, [""]).splitlines()
    lines[5:7] = [f"{line}, General, M1, 2.5" for line in lines[5:7]]
    assert_samples(read(tmp_path, "\n".join(lines) + "\n"), "right_shank", SI)
    assert "a second table to the right" in caplog.text


@pytest.mark.parametrize(
    ("encoding", "modes"),
    [
        ("cp1250", ["stání", "chůze do schodů"]),
        ("cp1251", ["стоять", "ходьба"]),
        ("cp1252", ["arrêt", "marche à plat"]),
        ("cp1252", ["pie", "montaña"]),
        ("shift_jis", ["歩行", "階段を上る"]),
    ],
)
def test_labels_in_a_code_page_keep_their_letters(tmp_path, encoding, modes):
    content = table("time,emg.a,emg.b,mode", TIMES_S, MUSCLES, np.repeat(modes, 150))
    assert read(tmp_path, content.encode(encoding)).labels.modes == set(modes)


def test_units_in_a_code_page_keep_their_signs(tmp_path):
    names = (f"left_foot_{axis} ({'m/s²' if 'acc' in axis else '°/s'})" for axis in AXES)
    content = table(f"time,{','.join(names)}", TIMES_S, SI[:, :3], G_DEG[:, 3:])
    assert_samples(read(tmp_path, content.encode("cp1252")), "left_foot", SI)


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"0".ljust(168) + b"01.01.2000.00.001792", "an EDF file"),
        (b"PAR1\x15\x04\x15\x80", "a Parquet file"),
    ],
)
def test_a_format_that_is_not_read_is_named_by_its_content(tmp_path, start, name):
    with pytest.raises(InputError, match=f"is {name}, which cannot be read. Export it as CSV"):
        read(tmp_path, start.ljust(2000, b"\xee"))
