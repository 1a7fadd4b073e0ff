"""Standard tables, as people save them."""

import gzip
import unicodedata
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gait_intent_ros.errors import InputError
from support.tables import COUNT, IMU, INSOLE, LABELS, TIMES_NS, read, rows, text


def edited(change, delimiter=","):
    """`change` gets each cell below the header, with its row and column."""
    header, *body = rows()
    body = [[change(cell, r, c) for c, cell in enumerate(row)] for r, row in enumerate(body)]
    return text([header, *body], delimiter)


def with_cell(row, column, value, delimiter=","):
    return edited(lambda cell, r, c: value if (r, c) == (row, column) else cell, delimiter)


def with_times(spell):
    return edited(lambda cell, r, c: spell(r) if c == 0 else cell)


def stamped(start, form):
    return with_times(lambda row: (start + timedelta(milliseconds=10 * row)).strftime(form))


def with_line(place, line):
    lines = text().splitlines(keepends=True)
    return "".join([*lines[:place], line, *lines[place:]])


def grouped(cell, _row, column):
    return f'"{float(cell):,.1f}"' if column in (3, 4) else cell


MIDNIGHT = datetime(2025, 1, 31, 23, 59, 59, 500_000)
SAVED = {
    "clean": text(),
    "byte-order mark": text().encode("utf-8-sig"),
    "utf-16": text(delimiter="\t").encode("utf-16"),
    "utf-16 with no mark": text().encode("utf-16-be"),
    "windows-1252": text().encode("cp1252"),
    "accents apart": unicodedata.normalize("NFD", text()),
    "crlf": text().replace("\n", "\r\n"),
    "cr": text().replace("\n", "\r"),
    "gzip": gzip.compress(text().encode()),
    "tabs": text(delimiter="\t"),
    "decimal commas": edited(lambda cell, *_: cell.replace(".", ","), ";"),
    "decimal commas and tabs": edited(lambda cell, *_: cell.replace(".", ","), "\t"),
    "quoted decimal commas": edited(lambda cell, *_: f'"{cell.replace(".", ",")}"'),
    "thousands": edited(grouped),
    "title": "Walk 3, time of day: noon\nsep=,\n\n" + text(),
    "blank rows": with_line(30, "\n,,,,,,,,,,\n  \n") + "\n\n",
    "comment": with_line(30, "# laces tightened\n#again\n"),
    "units row": with_line(1, "s,,,N,N,m/s^2,m/s2,m/s²,rad/s,rad/s,rad/s\n"),
    "repeated header": with_line(60, text(rows()[:1])),
    "repeated row": with_line(60, text(rows()[59:60])),
    "upper case": text().upper(),
    "stray spaces": text(delimiter=" , ").replace("level_walk", "Level Walk"),
    "a repeated time": with_cell(20, 0, "0.19"),
    "a coarse clock": with_times(lambda row: f"{row // 2 * 0.02:.2f}"),
    "a stalled link": with_times(lambda row: str((26 if 20 < row < 26 else row) / 100)),
    "separator at the end": text().replace("\n", ",\n"),
    "note with a line break": text([[*row, ""] for row in rows()]).replace(
        ",\n0.50", ',"wet,\n""very"" wet"\n0.50'
    ),
    "no last line feed": text()[:-1],
    "last line cut short": text() + "1.20,gräs,,17.5,3",
    "last line cut in a number": text() + "1.20,gräs,,1,1,1,1,1,1,1,-",
    "last line cut in its decimals": text() + "1.20,gräs,,1.0,1.0" + ",1.000" * 5 + ",1.0",
    "full-width letters": text().replace("stand", "ｓｔａｎｄ"),
    "zeros of a power loss": text() + "\0" * 300,
    "milliseconds": with_times(lambda row: str(10 * row)).replace("time", "Time (ms)"),
    "iso stamps": stamped(MIDNIGHT, "%Y-%m-%dT%H:%M:%S.%fZ"),
    "day first": stamped(MIDNIGHT, "%d.%m.%Y %H:%M:%S.%f"),
    "month first": stamped(MIDNIGHT, "%m/%d/%Y %I:%M:%S.%f %p"),
    "time of day": stamped(MIDNIGHT, "%H:%M:%S.%f"),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_samples_and_labels(tmp_path, way):
    trial = read(tmp_path, SAVED[way])
    assert [(s.name, s.rate_hz) for s in trial.streams] == [
        ("left_foot", 100),
        ("left_insole", 100),
    ]
    assert trial.streams[1].channels == ("heel", "tå")
    for name, values in (("left_insole", INSOLE), ("left_foot", IMU)):
        np.testing.assert_array_equal(trial.blocks[name].times_ns, TIMES_NS)
        np.testing.assert_array_equal(trial.blocks[name].values, values.astype(np.float32))
    assert set(trial.labels.entries) == LABELS


REFUSED = {
    r"line 7, column 4 \(left_insole.heel\): '12 N' is not a number": with_cell(5, 3, "12 N"),
    r"line 7, column 1 \(time\): '#DIV/0!' is not a number": with_cell(5, 0, "#DIV/0!"),
    r"line 7, column 1 \(time\): '' is not a time": with_cell(5, 0, ""),
    r"line 7, column 3 \(event\): 'left_slop'.*Did you mean 'left_slip'": with_cell(
        5, 2, "left_slop"
    ),
    r"line 7, column 4 .*'1,234' is ambiguous": with_cell(5, 3, "1,234", "\t"),
    r"line 7, column 12: 12 cells, but the header names 11": with_cell(5, 3, "1,5"),
    r"line 7, column 2 \(mode\): a quote is never closed": with_cell(5, 1, '"stand'),
    r"line 31, column 5 .*ends after 4 of 11": with_line(30, "0.29,stand,,1.0\n"),
    r"line 3, column 2 .*'1.234' is ambiguous.*thousands": "time;emg.a\n0;987\n1;1.234\n",
    r"line 3, column 1 .*'03/05/2025' is ambiguous": (
        "time,emg.a\n01/02/2025 10:00:00,1\n03/05/2025 10:00:00,1\n"
    ),
    "columns 4 and 5 are both named": text().replace("tå", "HEEL"),
    "left_foot.gyro_z cannot be found": text().replace("gyro_z", "gyro_w"),
    "no column 'time'": text().replace("time", "frame"),
    "only 0.1 samples a second.*time_unit": with_times(lambda row: str(10 * row)),
    "does not move on": with_times(lambda row: "0"),
    "holds no samples": text(rows()[:1]),
    "no table of numbers": "",
    "spreadsheet": b"PK\x03\x04" + bytes(100),
    "is not text": bytes(range(256)),
    "is damaged": b"\x1f\x8b" + bytes(100),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_for_sure_is_refused_with_its_place(tmp_path, message):
    with pytest.raises(InputError, match=rf"walk\.csv.*{message}"):
        read(tmp_path, REFUSED[message])


def scaled(columns, factor):
    return edited(lambda cell, r, c: str(float(cell) * factor) if c in columns else cell)


NOTICED = {
    "not in m/s²": scaled((5, 6, 7), 1 / 9.81),
    "Is it in °/s": scaled((8, 9, 10), 57.3),
    "Did you mean 'level_walk'": text().replace("level_walk", "level_walking"),
    "left out: mdoe": text().replace("mode", "mdoe"),
    "left_insole.tå starts with no values": edited(lambda cell, r, c: cell * (c != 4)),
    "keeps turning NaN": edited(lambda cell, r, c: "nan" if r % 2 and c > 4 else cell),
    "labels keep lapsing": edited(lambda cell, r, c: "" if r % 2 and c == 1 else cell),
    "the clock jumps back": text() + text(rows()[1:]),
    "left_foot comes at 100000 Hz": text().replace("time", "time_ms"),
    "Windows-1252": SAVED["windows-1252"],
    "line 2 is taken for units": SAVED["units row"],
    "the last line, 122, is cut short": SAVED["last line cut short"],
    "packed file is cut short": SAVED["gzip"][:-200],
}


@pytest.mark.parametrize("message", NOTICED)
def test_what_is_doubtful_is_said_once(tmp_path, caplog, message):
    read(tmp_path, NOTICED[message])
    assert caplog.text.count(message) == 1


def test_a_clean_file_draws_no_notice(tmp_path, caplog):
    read(tmp_path, text())
    assert not caplog.text


JITTER_S = np.random.default_rng(1).uniform(-0.007, 0.007, 600)


@pytest.mark.parametrize(
    "time_of",
    [lambda i: i / 100 + JITTER_S[i], lambda i: i // 4 * 0.04, lambda i: int(i / 1.5625) / 64],
    ids=["jitter", "bursts", "coarse clock"],
)
def test_uneven_times_lose_no_sample_and_keep_the_rate(tmp_path, time_of):
    trial = read(tmp_path, "time,emg.a\n" + "".join(f"{time_of(i)},{i}\n" for i in range(600)))
    assert trial.streams[0].rate_hz == 100
    assert trial.blocks["emg"].values[:, 0].tolist() == list(range(600))
    assert (np.diff(trial.blocks["emg"].times_ns) > 0).all()


def test_a_coarse_clock_is_evened_out_through_a_long_file(tmp_path, caplog):
    lines = (f"{i // 10 / 100},0\n" for i in range(70_000))
    times_ns = read(tmp_path, "time,emg.a\n" + "".join(lines)).blocks["emg"].times_ns
    np.testing.assert_array_equal(times_ns, np.arange(70_000) * 10**6)
    assert not caplog.text


def test_streams_of_different_rates_share_a_file(tmp_path):
    trial = read(tmp_path, edited(lambda cell, r, c: "" if r % 2 and c in (3, 4) else cell))
    assert [spec.rate_hz for spec in trial.streams] == [100, 50]
    np.testing.assert_array_equal(trial.blocks["left_insole"].times_ns, TIMES_NS[::2])


def test_a_hosts_clock_keeps_every_nanosecond(tmp_path):
    trial = read(tmp_path, with_times(lambda i: f"{1_760_000_000 + i // 100}.{i % 100:02}0000001"))
    assert (trial.blocks["left_foot"].times_ns == TIMES_NS + 1_760_000_000 * 10**9 + 1).all()


def test_lines_are_counted_through_a_long_file(tmp_path):
    body = "".join(f"{i / 1000},{i}\n" for i in range(40_000))
    assert len(read(tmp_path, f"title\ntime,emg.a\n{body}").blocks["emg"]) == 40_000
    with pytest.raises(InputError, match="line 40003, column 2"):
        read(tmp_path, f"title\ntime,emg.a\n{body}40,x\n")


@settings(max_examples=40)
@given(st.integers(400, len(text().encode())))
def test_a_file_cut_anywhere_gives_its_whole_rows(tmp_path_factory, length):
    data = text().encode()[:length]
    values = read(tmp_path_factory.mktemp("cut"), data).blocks["left_insole"].values
    assert data.count(b"\n") - 1 <= len(values) <= min(data.count(b"\n"), COUNT)
    np.testing.assert_array_equal(values, INSOLE[: len(values)].astype(np.float32))


@settings(max_examples=150)
@given(
    st.sampled_from(["clean", "decimal commas", "iso stamps", "gzip", "utf-16"]),
    st.integers(0, 1500),
    st.integers(0, 12),
    st.binary(max_size=4) | st.text('",;\t\n#:e-9. ', max_size=6).map(str.encode),
)
def test_a_damaged_file_is_read_or_refused_plainly(tmp_path_factory, way, place, lost, junk):
    data = SAVED[way] if isinstance(SAVED[way], bytes) else SAVED[way].encode()
    try:
        trial = read(tmp_path_factory.mktemp("bad"), data[:place] + junk + data[place + lost :])
    except InputError as error:
        assert "walk.csv" in str(error)
    else:
        assert all((np.diff(block.times_ns) >= 0).all() for block in trial.blocks.values())


def scaled_by(insole, imu):
    axes = ", ".join(f"left_foot.{half}_{axis}" for half in ("acc", "gyro") for axis in "xyz")
    return f"""table:
  streams:
    left_insole: {{columns: [left_insole.heel, left_insole.tå], scale: {insole}}}
    left_foot: {{columns: [{axes}], scale: {imu}}}
"""


def test_a_column_map_turns_signs(tmp_path):
    blocks = read(tmp_path, text(), scaled_by(-1, [1, 1, 1, -1, 1, -2])).blocks
    np.testing.assert_allclose(blocks["left_insole"].values, -INSOLE, rtol=1e-6)
    np.testing.assert_allclose(blocks["left_foot"].values, IMU * [1, 1, 1, -1, 1, -2], rtol=1e-6)


@pytest.mark.parametrize("scale", [0, [1, 2, 3], [1, 0]])
def test_a_scale_must_fit_its_columns(tmp_path, scale):
    with pytest.raises(InputError, match="one for each column"):
        read(tmp_path, text(), scaled_by(scale, 1))
