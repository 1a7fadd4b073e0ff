import numpy as np
import pytest

from gait_intent_ros.errors import InputError
from gait_intent_ros.signals.labels import Label
from support.tables import COUNT, IMU, INSOLE, TIMES_NS, read, text

NAMES = ["Stamp", "FSR heel", "FSR toe"]
NAMES += [f"Acc {axis} [g]" for axis in "XYZ"] + [f"Gyro {axis} [deg/s]" for axis in "XYZ"]
NAMES += ["Activity"]
MAP = """
table:
  time_column: stamp
  time_unit: us
  streams:
    right_insole: {columns: [FSR heel, FSR toe]}
    right_shank:
      columns: ["Acc X [g]", "Acc Y [g]", "Acc Z [g]",
                "Gyro X [deg/s]", "Gyro Y [deg/s]", "Gyro Z [deg/s]"]
      acc_unit: g
      gyro_unit: °/s
  labels:
    mode:
      column: Activity
      words: {Stehen: stand, 2: stair_ascent, no: ""}
"""


def body():
    activities = ["stehen"] * 30 + ["2.0"] * 30 + ["No"] * 30 + ["sit"] * 30
    readings = np.column_stack([INSOLE, IMU[:, :3] / 9.80665, np.degrees(IMU[:, 3:])])
    return [[str(10_000 * i), *map(str, readings[i]), activities[i]] for i in range(COUNT)]


def assert_readings(trial, insole, imu):
    for name, values in ((insole, INSOLE), (imu, IMU)):
        np.testing.assert_array_equal(trial.blocks[name].times_ns, TIMES_NS)
        np.testing.assert_allclose(trial.blocks[name].values, values, rtol=1e-6)


def test_names_units_and_words_are_mapped(tmp_path):
    trial = read(tmp_path, text([NAMES, *body()]), MAP)
    assert_readings(trial, "right_insole", "right_shank")
    assert trial.labels.entries == tuple(
        Label(300_000_000 * i, "mode", mode)
        for i, mode in enumerate(["stand", "stair_ascent", "", "sit"])
    )


def test_spaces_and_underscores_in_names_are_alike(tmp_path):
    trial = read(tmp_path, text([NAMES, *body()]).replace(" ", "_"), MAP)
    assert trial.streams[0].channels == ("fsr heel", "fsr toe")


def test_a_mark_that_no_row_has_is_named(tmp_path, caplog):
    read(tmp_path, text([NAMES, *body()]), MAP.replace("toe]", "toe], where: {activity: run}"))
    assert "no row has activity run" in caplog.text


def test_a_rate_stands_in_for_a_time_column(tmp_path):
    rig = MAP.replace("time_column: stamp\n  time_unit: us", "rate_hz: 100")
    trial = read(tmp_path, text([row[1:] for row in [NAMES, *body()]]), rig)
    assert_readings(trial, "right_insole", "right_shank")


def test_a_table_with_no_header_is_mapped_by_number(tmp_path):
    rig = """
    table:
      header: false
      time_column: 1
      time_unit: us
      streams:
        left_insole: {columns: [2, 3]}
        left_foot: {columns: [4, 5, 6, 7, 8, 9], acc_unit: g, gyro_unit: dps}
    """
    assert_readings(read(tmp_path, text(body(), " "), rig), "left_insole", "left_foot")


def test_sensors_with_rows_of_their_own_are_told_apart(tmp_path):
    rig = """
    table:
      streams:
        left_insole: {columns: [load], where: {foot: L}}
        right_insole: {columns: [load], where: {foot: R}}
    """
    left = [[str(i / 100), "L", str(i)] for i in range(50)]
    right = [[str(i / 100), "r", str(-i)] for i in range(50)]
    trial = read(tmp_path, text([["time", "foot", "load"], *left, *right]), rig)
    for name, sign in (("left_insole", 1), ("right_insole", -1)):
        np.testing.assert_array_equal(trial.blocks[name].times_ns, TIMES_NS[:50])
        np.testing.assert_array_equal(trial.blocks[name].values[:, 0], sign * np.arange(50))


def test_a_standard_table_still_opens_beside_a_map(tmp_path):
    assert_readings(read(tmp_path, text(), MAP), "left_insole", "left_foot")


def starter(folder, content):
    with pytest.raises(InputError, match="--rig") as refusal:
        read(folder, content)
    return str(refusal.value).split("\n\n")


@pytest.mark.parametrize("delimiter", ",;\t")
def test_the_error_shows_the_columns_and_a_map_that_works(tmp_path, delimiter):
    content = "Lab export, day 2\n" + text([NAMES, *body()], delimiter)
    content = content.replace(".", ",") if delimiter == ";" else content
    message, rig = starter(tmp_path, content)
    assert all(name.lower() in message for name in NAMES)
    trial = read(tmp_path, content, rig)
    assert_readings(trial, "left_insole", "left_foot")
    assert "sit" in trial.labels.modes


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("FSR toe]", "FSR tow]", "no column 'FSR tow'. Did you mean 'fsr toe'"),
        ("acc_unit: g", "acc_unit: mg", "line 10.*'mg' is not a known unit"),
        (', "Gyro Z [deg/s]"', "", "needs 6 columns"),
        ("time_unit: us", "rate_hz: 100", "one or the other"),
        ("    mode:", "    modes:", "Did you mean 'mode'"),
    ],
)
def test_a_mistake_in_the_map_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text([NAMES, *body()]), MAP.replace(old, new))
