"""C3D, MAT, XDF and xlsx, written by other libraries than read them, or to the specification."""

import gzip
import io
import struct
import sys

import numpy as np
import pytest
import scipy.io

from gait_intent_ros.errors import InputError
from gait_intent_ros.signals.labels import Label
from support.exports import (
    AXES,
    CELLS,
    G_DEG,
    MUSCLES,
    SI,
    TIMES_S,
    assert_samples,
    read_as_offered,
)
from support.tables import read


def c3d(folder, repeats=1):
    file = pytest.importorskip("ezc3d").c3d()
    point, analog = file["parameters"]["POINT"], file["parameters"]["ANALOG"]
    point["RATE"]["value"], point["LABELS"]["value"] = [50], ["marker"]
    analog["RATE"]["value"] = [100]
    analog["LABELS"]["value"] = [f"right_shank.{axis}" for axis in AXES] + ["Force.Fz1"]
    analog["UNITS"]["value"] = [*"ggg", *["deg/s"] * 3, "N"]
    file["data"]["points"] = np.ones((4, 1, 150 * repeats))
    file["data"]["analogs"] = np.tile(np.column_stack([G_DEG, CELLS[:, 0]]).T[None], repeats)
    file.write(str(folder / "made.c3d"))
    return (folder / "made.c3d").read_bytes()


def mat(_, content=None):
    imu = {"acc": SI[:, :3], "gyro": G_DEG[:, 3:].T, "note": "text"}
    scipy.io.savemat(out := io.BytesIO(), content or {"trial": {"fs": 100, "right_shank": imu}})
    return out.getvalue()


def mat73(folder, change=lambda file: None):
    h5py = pytest.importorskip("h5py")
    with h5py.File(folder / "made.mat", "w", userblock_size=512) as file:
        file["trial/time"], file["trial/RightShank/data"] = TIMES_S[None], SI.T
        names = file.create_dataset("trial/RightShank/labels", (6, 1), h5py.ref_dtype)
        for index, axis in enumerate(AXES):
            file[f"#refs#/{axis}"] = np.array(list(axis.encode()), np.uint16)[:, None]
            file[f"#refs#/{axis}"].attrs["MATLAB_class"] = np.bytes_("char")
            names[index, 0] = file[f"#refs#/{axis}"].ref
        change(file)
    return b"MATLAB 7.3 MAT-file" + (folder / "made.mat").read_bytes()[19:]


def _chunk(tag, stream, body):
    return struct.pack("<BIHI", 4, len(body) + 6, tag, stream) + body


def _stream(key, name, labels, times_s, rows, offset_s=0):
    form = "string" if isinstance(rows[0], str) else "double64"
    channels = "".join(f"<channel><label>{label}</label></channel>" for label in labels)
    header = (
        f"<info><name>{name}</name><type/><channel_count>{len(labels)}</channel_count>"
        f"<nominal_srate>100</nominal_srate><channel_format>{form}</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )
    chunks = [_chunk(2, key, header.encode()), _chunk(4, key, struct.pack("<dd", 0, offset_s))]
    for time_s, row in zip(times_s, rows, strict=True):
        values = bytes([1, len(row)]) + row.encode() if form == "string" else row.tobytes()
        chunks.append(_chunk(3, key, struct.pack("<BBBd", 1, 1, 8, time_s - offset_s) + values))
    return b"".join(chunks)


def xdf(_):
    pytest.importorskip("pyxdf")
    return (
        b"XDF:"
        + _stream(1, "Markers", ["m"], [50, 51, 52], ["start", "Level Walk", "left_trip"])
        + _stream(2, "LeftInsole", "abc", 50 + TIMES_S[:200:2], CELLS[:200:2])
        + _stream(3, "RightShank", AXES, 50 + TIMES_S, SI, offset_s=-700)
    )


def xlsx(_, titles=("Walk",)):
    workbook = pytest.importorskip("openpyxl").Workbook()
    workbook.active.append(["Rate", 100])
    for title in titles:
        sheet = workbook.create_sheet(title)
        sheet.append([None, "Right shank"])
        sheet.append(["Time", *AXES, "note"])
        for time_s, row in zip(TIMES_S, SI * (-1 if title == "Other" else 1), strict=True):
            sheet.append([time_s, *row, *["=1+1", "a\tb\n"][: int(time_s == 1)]])
    workbook.save(out := io.BytesIO())
    return out.getvalue()


FORMATS = pytest.mark.parametrize("write", [c3d, mat, mat73, xdf, xlsx])


@FORMATS
def test_a_file_that_names_its_sensors_needs_no_map(tmp_path, write):
    assert_samples(read(tmp_path, write(tmp_path), name="no_ending"), "right_shank", SI)


@pytest.mark.parametrize("write", [c3d, mat, mat73, xlsx])
def test_a_cut_file_is_refused(tmp_path, write):
    data = write(tmp_path)
    with pytest.raises(InputError, match=r"^\S*walk.csv is damaged or cut short[^\n]*$"):
        read(tmp_path, data[: len(data) * 2 // 3])


@pytest.mark.parametrize(
    ("write", "package"), [(c3d, "ezc3d"), (mat73, "h5py"), (xdf, "pyxdf"), (xlsx, "openpyxl")]
)
def test_an_absent_library_is_named_with_its_install(tmp_path, monkeypatch, write, package):
    data = write(tmp_path)
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=f"pip install {package}.* numpy=={np.__version__}$"):
        read(tmp_path, data)


def test_a_c3d_of_more_frames_than_its_header_can_count_is_read_whole(tmp_path):
    trial = read(tmp_path, c3d(tmp_path, 440))
    assert_samples(trial, "right_shank", np.tile(SI, (440, 1)), np.arange(132_000) / 100)


def test_xdf_keeps_each_streams_clock_and_its_markers_up_to_a_cut(tmp_path, caplog):
    trial = read(tmp_path, gzip.compress(xdf(tmp_path)[:-5]))
    assert_samples(trial, "left_insole", CELLS[:200:2], TIMES_S[:200:2])
    assert_samples(trial, "right_shank", SI[:-1], TIMES_S[:-1])
    assert Label(51 * 10**9, "mode", "level_walk") in trial.labels.entries
    assert Label(52 * 10**9, "event", "left_trip") in trial.labels.entries
    assert "cut short" in caplog.text


def test_damage_inside_an_xdf_is_refused(tmp_path):
    with pytest.raises(InputError, match="is damaged"):
        read(tmp_path, xdf(tmp_path).replace(b"\1\1\x08", b"\7\1\x08", 1))


def test_arrays_of_different_lengths_keep_their_own_rates(tmp_path):
    names = np.array(AXES, dtype=object)
    content = {"imu": SI[:100], "imu_fs": 100, "labels": names, "emg": MUSCLES, "emg_fs": 300}
    trial = read_as_offered(tmp_path, mat(tmp_path, content))
    assert_samples(trial, "left_foot", SI[:100], TIMES_S[:100])
    assert_samples(trial, "emg", MUSCLES, TIMES_S / 3)


def test_a_mat_file_reaches_no_other_file_and_no_module_beside_it(tmp_path, monkeypatch):
    def link(file):
        file.create_dataset("emg", (1, 300), "<f8", external=[(str(tmp_path / "other"), 0, 2400)])

    data = mat73(tmp_path, link)
    (tmp_path / "other").write_bytes(bytes(2400))
    (tmp_path / "h5py.py").write_text("raise SystemExit(1)")
    monkeypatch.chdir(tmp_path)
    assert list(read(tmp_path, data).blocks) == ["right_shank"]


def test_a_matrix_that_would_fill_gigabytes_is_refused(tmp_path):
    data = mat73(tmp_path, lambda file: file.create_dataset("emg", (9, 10**9), "f8", chunks=True))
    with pytest.raises(InputError, match=r"more than the limit of 25\d MiB"):
        read(tmp_path, data)


def test_the_rig_picks_among_sheets(tmp_path):
    data = xlsx(tmp_path, ("Walk", "Other"))
    with pytest.raises(InputError, match="each of the sheets Walk, Other"):
        read(tmp_path, data)
    assert_samples(read(tmp_path, data, "table: {sheet: other}"), "right_shank", -SI)


def test_names_in_a_char_matrix_are_read_from_both_kinds_of_mat_file(tmp_path):
    names = [axis.ljust(6) for axis in AXES]

    def as_matrix(file):
        del file["trial/RightShank/labels"]
        file["trial/RightShank/labels"] = np.uint16([list(name.encode()) for name in names]).T
        file["trial/RightShank/labels"].attrs["MATLAB_class"] = np.bytes_("char")

    older = mat(tmp_path, {"fs": 100, "RightShank": {"data": SI, "labels": names}})
    for data in (older, mat73(tmp_path, as_matrix)):
        assert_samples(read(tmp_path, data), "right_shank", SI)


def _with_parameter(data, name, value):
    """The value follows the name, a link, the type and a count of no dimensions."""
    at = data.index(name) + len(name) + 4
    return data[:at] + value + data[at + len(value) :]


def _in_block_11(data):
    shift = 9 * 512
    start = struct.pack("<H", struct.unpack_from("<H", data, 16)[0] + 9)
    header = b"\x0b" + data[1:16] + start + data[18:512]
    return header + bytes(shift) + _with_parameter(data[512:], b"DATA_START", start)


LAX_C3D = {
    "parameters in block 11": _in_block_11,
    "a name twice": lambda data: data.replace(b"BITS", b"GAIN"),
    "channels for values": lambda data: data[:4] + struct.pack("<H", 7) + data[6:],
    "one frame more": lambda data: _with_parameter(data, b"FRAMES", struct.pack("<H", 151)),
    "an inexact ratio": lambda data: _with_parameter(data, b"RATE", struct.pack("<f", 49.99999)),
}


@pytest.mark.parametrize("flaw", LAX_C3D)
def test_a_c3d_with_a_harmless_flaw_is_read(tmp_path, flaw):
    data = c3d(tmp_path)
    assert LAX_C3D[flaw](data) != data
    assert_samples(read(tmp_path, LAX_C3D[flaw](data)), "right_shank", SI)


def _shank(key=1, rows=slice(None), times_s=TIMES_S):
    pytest.importorskip("pyxdf")
    return _stream(key, "RightShank", AXES, 50 + times_s[rows], SI[rows])


@pytest.mark.parametrize(
    "chunks",
    [
        lambda: _shank() + bytes(4000),
        lambda: _shank() + _chunk(6, 1, b"<info><first_timest"),
        lambda: _shank(1, slice(150)) + _shank(2, slice(150, None)),
    ],
    ids=["zeros for a footer", "a cut footer", "one source in two streams"],
)
def test_an_xdf_with_a_harmless_flaw_is_read(tmp_path, chunks):
    assert_samples(read(tmp_path, b"XDF:" + chunks()), "right_shank", SI)


def test_late_chunks_of_an_xdf_are_evened_out_and_a_dropout_stays_a_gap(tmp_path):
    true_s = TIMES_S + 0.4 * (TIMES_S >= 1.5)
    late_s = np.repeat(np.random.default_rng(0).uniform(0, 0.08, 30), 10)
    block = read(tmp_path, b"XDF:" + _shank(times_s=true_s + late_s)).blocks["right_shank"]
    errors_s = block.times_ns / 1e9 - true_s
    assert np.abs(errors_s - errors_s.mean()).max() < 0.02
