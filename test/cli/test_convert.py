import csv
import signal
import sqlite3

import numpy as np
import pytest
import yaml
from mcap.reader import make_reader
from mcap.records import Schema
from mcap_ros2.decoder import DecoderFactory
from rclpy.serialization import deserialize_message
from rosbags.rosbag2 import Reader

from gait_intent_ros import msg
from gait_intent_ros.cli.main import main
from gait_intent_ros.pipeline.model_file import save_model
from gait_intent_ros.recordings.writing import write_recording
from support.ros import started, wait_until
from support.simulated import short_trial, simulated_model
from support.tables import IMU, LABELS, TIMES_NS, assert_same, load, read, rows, text

OUTPUTS = {
    "csv": ["copy.csv"],
    "gzip": ["copy.csv.gz"],
    "mcap": ["copy"],
    "sqlite": ["copy", "--storage", "sqlite3"],
}
TYPES = {"/labels": msg.Label, "/sensors/left_foot": msg.SampleBlock}


def convert(source, output):
    name, *options = OUTPUTS[output]
    target = source.parent / output / name
    assert main(["convert", str(source), "--out", str(target), *options]) == 0
    return target


@pytest.fixture
def table(tmp_path):
    read(tmp_path, text())
    return tmp_path / "walk.csv"


def test_every_format_gives_the_same_tables_of_states(tmp_path):
    source, model = tmp_path / "copy.csv", tmp_path / "model.gait"
    write_recording(short_trial(), source)
    save_model(simulated_model(), model)
    results = []
    for index, path in enumerate([source, *(convert(source, o) for o in ("mcap", "sqlite"))]):
        out = tmp_path / str(index)
        assert main(["predict", str(path), "--model", str(model), "--out", str(out)]) == 0
        results.append({file.name: file.read_text() for file in (out / "copy").iterdir()})
    assert "level_walk" in results[0]["mode.csv"]
    assert results[0] == results[1] == results[2]


def awkward():
    """Two rates, a gap, a NaN, a clock that starts below zero and jumps back, and a formula."""
    header, *body = rows()
    for index, row in enumerate(body):
        row[0] = f"{index / 100 - 0.25 + 3 * (index > 100):.2f}"
        row[1] = row[1].replace("stand", "=1+1")
        row[3:5] = ["", ""] if index % 2 else row[3:5]
    body[9][6] = "nan"
    return text([header, *body, *body])


@pytest.mark.parametrize("output", OUTPUTS)
def test_there_and_back_loses_nothing(tmp_path, output):
    original = read(tmp_path, awkward())
    there = convert(tmp_path / "walk.csv", output)
    assert_same(load(there), original)
    back = convert(there, "csv")
    assert_same(load(back), original)
    with back.open(encoding="utf-8") as file:
        assert next(csv.DictReader(file))["mode"] == "'=1+1"


def mcap_messages(folder):
    with (folder / "copy.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        assert reader.get_header().profile == "ros2"
        assert reader.get_summary().chunk_indexes
        for schema, channel, message in reader.iter_messages(log_time_order=False):
            yield channel.topic, channel.message_encoding, schema, message.log_time, message.data


def sqlite_messages(folder):
    database = sqlite3.connect(folder / "copy.db3")
    query = """SELECT name, serialization_format, topic_id, type, encoding,
        encoded_message_definition, timestamp, data FROM messages
        JOIN topics ON topic_id = topics.id JOIN message_definitions ON topic_type = type
        ORDER BY messages.id"""
    for topic, form, key, name, encoding, definition, *rest in database.execute(query):
        schema = Schema(id=key, name=name, encoding=encoding, data=definition.encode())
        yield topic, form, schema, *rest
    database.close()


@pytest.mark.parametrize(
    ("output", "stored"), [("mcap", mcap_messages), ("sqlite", sqlite_messages)]
)
@pytest.mark.parametrize("reader", ["definitions in the bag", "rclpy"])
def test_other_readers_find_the_samples_and_labels(table, output, stored, reader):
    folder = convert(table, output)
    found, logged_ns, factory = {topic: [] for topic in TYPES}, [], DecoderFactory()
    for topic, encoding, schema, time_ns, data in stored(folder):
        logged_ns.append(time_ns)
        if topic in TYPES and reader == "rclpy":
            found[topic].append(deserialize_message(data, TYPES[topic]))
        elif topic in TYPES:
            found[topic].append(factory.decoder_for(encoding, schema)(data))

    def stamp_ns(message):
        return message.header.stamp.sec * 10**9 + message.header.stamp.nanosec

    labels, blocks = found.values()
    assert {(stamp_ns(label), label.name, label.value) for label in labels} == LABELS
    assert [stamp_ns(b) + offset for b in blocks for offset in b.offsets] == TIMES_NS.tolist()
    assert [value for b in blocks for value in b.values] == IMU.astype(np.float32).ravel().tolist()
    assert {block.source for block in blocks} == {msg.Source.REPLAY}
    assert logged_ns == sorted(logged_ns)
    about = yaml.safe_load((folder / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    assert all((folder / name).is_file() for name in about["relative_file_paths"])
    with Reader(folder) as bag:
        assert about["message_count"] == len(list(bag.messages())) == len(logged_ns)


@pytest.mark.parametrize("output", OUTPUTS)
def test_nothing_is_overwritten(table, output, capsys):
    target = convert(table, output)
    before = {path: path.read_bytes() for path in table.parent.rglob("*") if path.is_file()}
    for taken in (target, table):
        assert main(["convert", str(table), "--out", str(taken)]) == 1
        assert "exists already" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in table.parent.rglob("*") if path.is_file()} == before


@pytest.mark.parametrize("output", OUTPUTS)
def test_a_fault_late_in_the_input_leaves_nothing_behind(tmp_path, output, capsys):
    source = tmp_path / "walk.csv"
    source.write_text("time,emg.a\n" + "".join(f"{i / 500},1\n" for i in range(30_000)) + "60,x\n")
    name, *options = OUTPUTS[output]
    assert main(["convert", str(source), "--out", str(tmp_path / name), *options]) == 1
    assert "line 30002, column 2" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [source]


def test_a_path_that_sqlite_would_misread_is_refused(table, capsys):
    target = table.parent / "run#1" / "bag"
    assert main(["convert", str(table), "--out", str(target), "--storage", "sqlite3"]) == 1
    assert "cannot hold" in capsys.readouterr().err
    assert [path for path in table.parent.rglob("*") if path.is_file()] == [table]


def test_names_cannot_drive_the_terminal(tmp_path, capsys, caplog):
    (tmp_path / "a\x1b[2J.csv").write_text(text().replace("event", "\x1b[31m"), encoding="utf-8")
    convert(tmp_path / "a\x1b[2J.csv", "csv")
    assert r"\x1b[31m" in caplog.messages[0]
    assert "\x1b" not in "".join([*capsys.readouterr(), *caplog.messages])


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_nothing_behind(tmp_path, number):
    rows = "".join(f"{n / 1000},{n % 7}\n" for n in range(1_000_000))
    (tmp_path / "walk.csv").write_text(f"time,emg.a\n{rows}")
    with started("convert", tmp_path / "walk.csv", "--out", tmp_path / "out.csv") as process:
        wait_until(lambda: list(tmp_path.glob(".unfinished-*/new/*")), "the work to begin")
        process.send_signal(number)
        assert process.wait(60) == 128 + number
    assert [path.name for path in tmp_path.iterdir()] == ["walk.csv"]
