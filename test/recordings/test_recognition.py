"""Unknown tables: read as offered where they say enough, and left open where they do not."""

import csv
import io

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from gait_intent_ros.cli.main import main
from gait_intent_ros.errors import InputError
from support.exports import (
    AXES,
    CELLS,
    COUNT,
    G_DEG,
    MUSCLES,
    SI,
    TIMES_S,
    G,
    assert_samples,
    dot,
    emgworks,
    fscan,
    mtw,
    offered,
    read_as_offered,
    table,
    xsensor,
)
from support.tables import assert_same, load, read

ROWS = np.arange(COUNT)
SIX = "ax,ay,az,gx,gy,gz"
SECONDS, NANOSECONDS = np.divmod(1_700_000_000_500_000_000 + ROWS * 10**7, 10**9)
OF_DAY = [f"10:00:{time_s:05.2f}" for time_s in TIMES_S]
ZEROS = np.zeros((COUNT, 9))


def each(pattern, *halves):
    return ",".join(pattern.format(h=half, a=a, A=a.upper()) for half in halves for a in "xyz")


ONE_IMU = {
    "seconds": table(f"t,{SIX}", TIMES_S, SI),
    "ms, g and °/s": table(f"timestamp,{each('{h}{A}', 'Acc', 'Gyro')}", 77 + ROWS * 10, G_DEG),
    "us that wrap": table(f"micros,{SIX}", (2**32 - 10**6 + ROWS * 10**4) % 2**32, G_DEG),
    "ms that wrap": table(f"millis,{SIX}", (65_000 + ROWS * 10) % 2**16, SI),
    "a first column that rises": table(f"Header,{SIX}", 12.5 + TIMES_S, SI),
    "mg": table(f"time,{SIX}", TIMES_S, G_DEG * [1000, 1000, 1000, 1, 1, 1]),
    "gyro first": table("time,wx,wy,wz,ax,ay,az,temp", TIMES_S, SI[:, 3:], SI[:, :3], CELLS[:, 0]),
    "axes out of order": table("time,az,ay,ax,gx,gy,gz", TIMES_S, SI[:, [2, 1, 0, 3, 4, 5]]),
    "units in suffixes": table(
        f"time_ms,{each('acc_{a}_g', 0)},{each('gyr_{a}_deg_s', 0)}", ROWS * 10, G_DEG
    ),
    "a row of units": table(f"Time,{SIX}\nsec,g,g,g,°/s,°/s,°/s", TIMES_S, G_DEG),
    "a barometer and a magnetometer": table(
        f"Time (s),{each('Accelerometer {A} (g)', 0)},{each('Gyroscope {A} (deg/s)', 0)},"
        f"{each('Magnetometer {A} (uT)', 0)},Pressure",
        *(TIMES_S, G_DEG, CELLS, 1013 + MUSCLES[:, 0]),
    ),
    "free acceleration beside the raw": table(
        f"time,{each('{h}_{A}', 'FreeAcc', 'Acc', 'Gyr')}", TIMES_S, SI[:, 3:], SI
    ),
    "a time of day": table(f"Date,Time,{SIX}", ["2024-01-02"] * COUNT, OF_DAY, SI),
    "a stated rate": table(f"# Sampling rate: 100 Hz\nframe,{SIX}", ROWS % 256, SI),
    "seconds and nanoseconds": table(f"stamp.sec,stamp.nanosec,{SIX}", SECONDS, NANOSECONDS, SI),
    "nanoseconds that only carry": table(f"time_s,time_ns,{SIX}", SECONDS, NANOSECONDS, SI),
    "ros2 topic echo": table(
        "", SECONDS, NANOSECONDS, ["imu"] * COUNT, ZEROS[:, :4], ZEROS,
        *(SI[:, 3:], ZEROS, SI[:, :3], ZEROS),
    ),
    "rostopic echo": table(
        "%time,field.header.seq,"
        f"{each('field.{h}.{a}', 'linear_acceleration', 'angular_velocity')}",
        *(SECONDS * 10**9 + NANOSECONDS, ROWS, SI),
    ),
    "foreign events": table(f"time,{SIX},Event", TIMES_S, SI, ["", "HS", "TO"] * 100),
    "mtw": mtw(65_400 + ROWS, SI, "// Update Rate: 100.0Hz\n"),
    "mtw with its clock": table(
        f"PacketCounter,SampleTimeFine,{each('{h}_{A}', 'Acc', 'Gyr')}", ROWS, 5 + ROWS * 100, SI
    ),
    "dot": dot(2**32 - 10**6 + ROWS * 10**4, SI),
    "shimmer": table(
        '"sep=,"\nS_5F_Timestamp_Unix_CAL,'
        + each("S_5F_{h}_{A}_CAL", "Accel_LN", "Gyro")
        + ",\nms,m/(s^2),m/(s^2),m/(s^2),deg/s,deg/s,deg/s,",
        *(1.7e12 + ROWS * 10, SI[:, :3], G_DEG[:, 3:], [""]),
    ),
    "a trunk's IMU too": table(
        f"time,{each('{h}_{a}', 'pelvis_acc', 'pelvis_gyr', 'acc', 'gyr')}", TIMES_S, G_DEG, SI
    ),
}  # fmt: skip


@pytest.mark.parametrize("way", ONE_IMU)
def test_an_imu_is_read_with_the_map_as_offered(tmp_path, caplog, way):
    trial = read_as_offered(tmp_path, ONE_IMU[way])
    assert list(trial.blocks) == ["left_foot", *["pelvis"] * ("trunk" in way)]
    assert_samples(trial, "left_foot", SI)
    assert not caplog.text


AT_REST = MUSCLES[:, [0, 1, 0, 1, 0, 1]] * [0.1, 0.1, 0.1, 9, 9, 9] + [0, 0, G, 0, 0, 0]
WEIGHTLESS = SI - [0, 0, G, 0, 0, 0]
LEFT_OPEN = {
    "a count called time": (table(f"time,{SIX}", ROWS, SI), "rate_hz"),
    "no time": (table(SIX, SI), "rate_hz"),
    "whole seconds": (table(f"time,{SIX}", 1_700_000_000 + ROWS // 100, SI), "rate_hz"),
    "ticks of a crystal": (table(f"time,{SIX}", ROWS * 328, SI), "time_unit"),
    "a wrong unit of time": (table(f"time (s),{SIX}", ROWS * 10, SI), "time_unit"),
    "counts": (table(f"t,{SIX}", TIMES_S, np.rint(G_DEG * 1024)), "acc_unit, .*gyro_unit"),
    "a gyro at rest": (table(f"t,{SIX}", TIMES_S, AT_REST), "gyro_unit"),
    "no gravity": (table(f"t,{SIX}", TIMES_S, WEIGHTLESS), "acc_unit"),
    "a wrong unit": (table(f"t,{SIX}\ns,g,g,g,rad/s,rad/s,rad/s", TIMES_S, SI), "acc_unit"),
    "volts": (table(f"t,{SIX}\ns,V,V,V,V,V,V", TIMES_S, G_DEG), "acc_unit"),
    "half an IMU": (table("t,ax,ay,az", TIMES_S, SI[:, :3]), "left_foot.columns"),
    "bare numbers": (table("", CELLS), "rate_hz, the name of the stream"),
    "names that say nothing": (table("time,a0,a1,a2", TIMES_S, CELLS), "the name of the stream"),
    "markers": (table(f"time,{each('LHeel_{A}', 0)}", TIMES_S, CELLS), "the name of the stream"),
    "a force plate": (table("time,Force.Fx,Force.Fy,Force.Fz", TIMES_S, CELLS), "the name of"),
}


@pytest.mark.parametrize("way", LEFT_OPEN)
def test_what_cannot_be_known_is_left_open_and_named(tmp_path, way):
    content, named = LEFT_OPEN[way]
    rig = offered(tmp_path, content)
    assert "left_insole" not in yaml.safe_load(rig)["table"]["streams"]
    with pytest.raises(InputError, match=f"leaves open .*{named}"):
        read(tmp_path, content, rig)


def test_muscles_are_no_insole_and_their_counter_is_no_channel(tmp_path):
    kept = ROWS != 50
    content = table("Sample,R_TA,R_SOL", ROWS[kept], MUSCLES[kept])
    trial = read(tmp_path, content, offered(tmp_path, content).replace("FILL_IN", "1000"))
    assert list(trial.blocks) == ["emg"]
    assert_samples(trial, "emg", MUSCLES[kept], ROWS[kept] / 1000)


def test_cells_are_parted_by_side_and_put_in_order_from_the_heel(tmp_path):
    heading = "time,L_toe,L_heel,L_mid,R_heel,R_heel_strike,L_total,EMG soleus"
    content = table(heading, TIMES_S, CELLS[:, [2, 0, 1, 1, 0, 0]], MUSCLES[:, 0])
    trial = read_as_offered(tmp_path, content)
    assert_samples(trial, "left_insole", CELLS)
    assert_samples(trial, "right_insole", CELLS[:, 1:2])
    assert_samples(trial, "emg", MUSCLES[:, :1])


TWO_ROWS = table(
    f"Sensor,RightShank,,,,,,Left Thigh,,,,,\nTime,{SIX},{SIX}", TIMES_S, SI, G_DEG[::-1]
)
PLACED = {
    "two header rows": TWO_ROWS,
    "three header rows": table(
        f"sensor{',right_shank' * 6}{',left_thigh' * 6}\n"
        f"quantity{',acc,,,gyr,,' * 2}\ntime{',x,y,z' * 4}",
        *(TIMES_S, SI, SI[::-1]),
    ),
    "in the names": table(
        f"time,{each('{h}_{A}', 'RShank_Acc', 'RShank_Gyr', 'acc_left_femur', 'gyr_left_femur')}",
        *(TIMES_S, SI, SI[::-1]),
    ),
}


@pytest.mark.parametrize("way", PLACED)
def test_a_table_that_says_all_needs_no_map(tmp_path, way):
    trial = read(tmp_path, PLACED[way])
    assert_samples(trial, "right_shank", SI)
    assert_samples(trial, "left_thigh", SI[::-1])


def test_sensors_that_share_columns_are_parted_by_their_rows(tmp_path):
    names, values = ["right shank", "LT"] * COUNT, np.stack([SI, -SI], axis=1).reshape(-1, 6)
    trial = read_as_offered(tmp_path, table(f"t,sensor,{SIX}", TIMES_S.repeat(2), names, values))
    assert_samples(trial, "right_shank", SI)
    assert_samples(trial, "left_foot", -SI)


def test_repeated_names_go_by_their_sensor_or_their_number(tmp_path):
    by_sensor = [f"RightShank {name}" for name in SIX.split(",")]
    for columns in (by_sensor, [2, 3, 4, 5, 6, 7]):
        rig = f"table: {{streams: {{left_foot: {{columns: {columns}}}}}}}"
        assert_samples(read(tmp_path, TWO_ROWS, rig), "left_foot", SI)
    trial = read_as_offered(tmp_path, table(f"t,{SIX},{SIX}", TIMES_S, SI, SI[::-1]))
    assert_samples(trial, "right_foot", SI[::-1])


def discover(with_times):
    """A muscle at 300 Hz, acceleration at 100 Hz, and a gyro at 50 Hz."""
    names = ["EMG 1 (mV)", *each("ACC {A} (G)", 0).split(",")]
    names += each("GYRO {A} (deg/s)", 0).split(",")
    rates = [300, 100, 100, 100, 50, 50, 50]
    columns = [MUSCLES[:, 0], *G_DEG[:101, :3].T, *G_DEG[:101:2, 3:].T]
    cells = [[n, f"{hz} Hz", f"{1 / hz:.4f} s"] for n, hz in zip(names, rates, strict=True)]
    if with_times:
        cells = [x for own in cells for x in ([f"{own[0][:6]} Time Series (s)", "", ""], own)]
        timed = zip(columns, rates, strict=True)
        columns = [x for own, hz in timed for x in (np.arange(len(own)) / hz, own)]
    heading = "Application:, Trigno Discover\nCollection Length (seconds):, 1\nAvanti (51)\n"
    heading += "sensor mode: 65\n" + "\n".join(map(", ".join, zip(*cells, strict=True)))
    return table(heading, *columns, delimiter=", ")


@pytest.mark.parametrize("padding", [None, 0.0])
def test_each_channel_may_have_a_clock_of_its_own(tmp_path, padding):
    trial = read_as_offered(tmp_path, emgworks(padding))
    assert_samples(trial, "emg", MUSCLES[:, :1], TIMES_S / 3)
    assert_samples(trial, "left_foot", SI[:100], TIMES_S[:100])


@pytest.mark.parametrize("with_times", [False, True])
def test_a_slower_gyro_is_interpolated_to_the_acceleration(tmp_path, with_times):
    trial = read_as_offered(tmp_path, discover(with_times))
    expected = SI[:101].copy()
    expected[1::2, 3:] = (SI[:99:2, 3:] + SI[2:101:2, 3:]) / 2
    assert_samples(trial, "emg", MUSCLES[:, :1], TIMES_S / 3)
    assert_samples(trial, "left_foot", expected, TIMES_S[:101])


def test_clocks_of_one_stream_that_part_are_refused(tmp_path):
    content = emgworks()
    head, _, tail = content.rpartition(",0.99,")
    with pytest.raises(InputError, match=r"line 108, column 13 .*differs from that in column 3"):
        read(tmp_path, f"{head},0.995,{tail}", offered(tmp_path, content))


def test_a_faulty_first_row_is_refused_and_never_taken_for_the_names(tmp_path):
    content = emgworks().replace("\n0,", "\n#DIV/0!,", 1)
    with pytest.raises(InputError, match=r"line 9, column 1 .*is not a number"):
        read_somehow(tmp_path, content)


def test_a_channel_whose_clock_is_no_use_does_not_borrow_anothers(tmp_path):
    content = table(f"t,emg,t,{SIX}", np.zeros(COUNT), MUSCLES[:, 0], TIMES_S, SI)
    assert (
        yaml.safe_load(offered(tmp_path, content))["table"]["streams"]["emg"]["rate_hz"]
        == "FILL_IN"
    )


def test_rows_of_a_mark_are_no_samples(tmp_path):
    lost = (ROWS > 100) & (ROWS < 120)
    marked = np.where(lost[:, None], -1, CELLS)
    own = table("time,fsr1,fsr2,fsr3", TIMES_S, marked)
    heading = "\tA-L::heel\tA-L::midfoot\tA-L::toe\nTime[secs]" + "\tForce[N]" * 3
    loadsol = table(heading, TIMES_S, marked, delimiter="\t")
    for trial in (read_as_offered(tmp_path, own), read(tmp_path, loadsol)):
        assert_samples(trial, "left_insole", CELLS[~lost], TIMES_S[~lost])


def test_pressure_grids_run_from_the_heel_and_know_their_side(tmp_path):
    trial = read(tmp_path, fscan())
    assert trial.streams[0].channels == ("r3c2", "r2c2", "r1c2")
    assert_samples(trial, "right_insole", CELLS[:40], TIMES_S[:40])
    assert "does not give the side" in offered(tmp_path, fscan("TRIAL.fsx"))
    trial = read(tmp_path, xsensor())
    assert_samples(trial, "left_insole", CELLS[:40], TIMES_S[:40])
    assert_samples(trial, "right_insole", 2 * CELLS[:40], TIMES_S[:40])


@pytest.mark.parametrize("export", [fscan, xsensor])
def test_a_grid_export_cut_anywhere_gives_its_whole_frames(tmp_path, export):
    content = export()
    for length in range(len(content) // 2, len(content) // 2 + 260, 13):
        trial = read(tmp_path, content[:length])
        count = len(block := trial.blocks["right_insole"])
        assert 15 < count < 30
        np.testing.assert_allclose(block.values, CELLS[:count] * (1 + (export is xsensor)))


TEXTS = {
    "two header rows": TWO_ROWS,
    "dot": ONE_IMU["dot"],
    "no header": ONE_IMU["ros2 topic echo"],
    "emgworks": emgworks(),
    "discover": discover(True),
    "fscan": fscan(),
    "xsensor": xsensor(),
}


def read_somehow(folder, content):
    try:
        return read(folder, content)
    except InputError as error:
        if "\n\ntable:" not in str(error):
            raise
        return read(folder, content, str(error).split("\n\n")[1])


def resaved(content, delimiter, mark, encoding, ending):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator=ending).writerows(
        [cell.replace(".", mark) if cell.strip()[-1:].isdigit() and "A" not in cell else cell
         for cell in row]
        for row in csv.reader(io.StringIO(content))
    )  # fmt: skip
    return out.getvalue().encode(encoding)


@pytest.mark.parametrize("way", TEXTS)
def test_every_way_of_saving_gives_the_same(tmp_path, way):
    expected = read_somehow(tmp_path, TEXTS[way])
    for form in (
        (";", ",", "cp1252", "\r\n"),
        ("\t", ",", "utf-16", "\r"),
        (",", ",", "utf-8-sig", "\n"),
    ):
        assert_same(read_somehow(tmp_path, resaved(TEXTS[way], *form)), expected)


@settings(max_examples=80)
@given(
    st.sampled_from(list(TEXTS)),
    st.integers(0, 1500),
    st.integers(0, 40),
    st.binary(max_size=4) | st.text('",;\t\n#:e-90. B', max_size=8).map(str.encode),
)
def test_a_damaged_export_is_read_or_refused_plainly(tmp_path_factory, way, place, lost, junk):
    data = TEXTS[way].encode()[:5000]
    try:
        trial = read_somehow(
            tmp_path_factory.mktemp("bad"), data[:place] + junk + data[place + lost :]
        )
    except InputError as error:
        assert "walk.csv" in str(error) or "leaves open" in str(error)
    else:
        assert all((np.diff(block.times_ns) >= 0).all() for block in trial.blocks.values())


def test_a_name_stays_text_in_the_map_and_in_the_table_written(tmp_path):
    names = ["emg !!python/name:os.system", "=emg(1)", "emg]: {a: *b} # c", "emg\x1b[2J\\\x85d"]
    content = table(",".join(["time", *names]), TIMES_S, MUSCLES, MUSCLES).replace("emg", "exg")
    rig = offered(tmp_path, content)
    assert rig.replace("\n", "").isprintable()
    channels = read(tmp_path, content, rig).streams[0].channels
    assert channels[:3] == tuple(name.replace("emg", "exg") for name in names[:3])
    words = ["convert", tmp_path / "walk.csv", "--rig", tmp_path / "rig.yaml"]
    assert main([*map(str, words), "--out", str(tmp_path / "out.csv")]) == 0
    assert load(tmp_path / "out.csv").streams[0].channels == channels


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (WEIGHTLESS, "gravity is missing"),
        (SI / [1, 1, 1, 57, 57, 57] * [2, 2, 1, 1, 1, 1], "hardly"),
    ],
)
def test_implausible_values_draw_a_notice(tmp_path, caplog, values, message):
    read(tmp_path, table(",".join(["time", *(f"left_foot.{a}" for a in AXES)]), TIMES_S, values))
    assert message in caplog.text


def test_a_command_sums_up_what_it_read(tmp_path, capsys):
    (path := tmp_path / "walk.csv").write_text(TWO_ROWS)
    assert main(["predict", str(path), "--out", str(tmp_path / "out")]) == 0
    assert capsys.readouterr().err == (
        f"{path}: read 3.0 s of left_thigh, 6 channels at 100 Hz, in g and deg/s; "
        "right_shank, 6 channels at 100 Hz, in m/s^2 and rad/s.\n"
    )
