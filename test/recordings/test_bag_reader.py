"""Bags as others write them: serialised by rclpy, and stored by `mcap` or by plain SQL."""

import sqlite3

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mcap.writer import CompressionType, Writer
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import Imu

from gait_intent_ros import msg
from gait_intent_ros.errors import InputError
from gait_intent_ros.signals.labels import Label
from support.real_data import real_data
from support.tables import load

IMU = "sensor_msgs/msg/Imu"
START_NS = 1_760_000_000 * 10**9
PERIOD_NS = 20_000_000


def stamped(message, time_ns):
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(time_ns, 10**9)
    return serialize_message(message)


def imu_messages(topic, count=200, dated=True):
    """(topic, type, time of logging, bytes). acc_x counts the samples, in thousandths."""
    messages = []
    for index in range(count):
        imu, time_ns = Imu(), START_NS + index * PERIOD_NS
        imu.linear_acceleration.x, imu.linear_acceleration.z = index / 1000, 9.75
        imu.angular_velocity.y = -0.5
        messages.append((topic, IMU, time_ns, stamped(imu, time_ns * dated)))
    return messages


def write_mcap(folder, messages, name="bag_0.mcap", **options):
    with (folder / name).open("wb") as file:
        writer, channels = Writer(file, **{"chunk_size": 4096, **options}), {}
        writer.start("ros2")
        for topic, type_name, time_ns, data in messages:
            if topic not in channels:
                schema = writer.register_schema(type_name, "ros2msg", b"")
                channels[topic] = writer.register_channel(topic, "cdr", schema)
            writer.add_message(channels[topic], time_ns, data, time_ns)
        writer.finish()
    return folder / name


def write_db3(folder, messages, name="bag_0.db3", journal="MEMORY"):
    """As Humble writes it, with no message definitions. Returns the open database too."""
    database = sqlite3.connect(folder / name)
    database.executescript(
        f"PRAGMA journal_mode = {journal};"
        "CREATE TABLE topics(id INTEGER PRIMARY KEY, name, type, serialization_format);"
        "CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data BLOB);"
    )
    topics = list(dict.fromkeys(message[:2] for message in messages))
    database.executemany(
        "INSERT INTO topics VALUES (?, ?, ?, 'cdr')", [(i, *t) for i, t in enumerate(topics)]
    )
    database.executemany(
        "INSERT INTO messages VALUES (NULL, ?, ?, ?)",
        [(topics.index(message[:2]), *message[2:]) for message in messages],
    )
    database.commit()
    return folder / name, database


def write_closed_db3(folder, messages, **options):
    path, database = write_db3(folder, messages, **options)
    database.close()
    return path


WRITERS = {
    "zstd": write_mcap,
    "lz4": lambda *given: write_mcap(*given, compression=CompressionType.LZ4),
    "plain": lambda *given: write_mcap(*given, compression=CompressionType.NONE, enable_crcs=False),
    "unchunked": lambda *given: write_mcap(*given, use_chunking=False),
    "sqlite": write_closed_db3,
}


def count_of(trial, stream="right_shank"):
    """How many samples there are, having checked that each is right and comes once."""
    block = trial.blocks[stream]
    indices = (block.times_ns - START_NS) // PERIOD_NS
    assert (np.diff(indices, prepend=-1) > 0).all()
    expected = np.tile(np.float32([0, 0, 9.75, 0, -0.5, 0]), (len(block), 1))
    expected[:, 0] = indices / 1000
    np.testing.assert_array_equal(block.times_ns, START_NS + indices * PERIOD_NS)
    np.testing.assert_array_equal(block.values, expected)
    return len(block)


@pytest.mark.parametrize("storage", WRITERS)
def test_a_bag_needs_no_metadata_no_definitions_and_no_known_types(tmp_path, storage):
    foreign = [("/exo/torque", "exo_msgs/msg/Torque", START_NS, b"\0\1\0\0what")]
    path = WRITERS[storage](tmp_path, foreign + imu_messages("/right_shank/imu"))
    assert count_of(load(tmp_path)) == count_of(load(path)) == 200
    assert load(path).streams[0].rate_hz == 50


@pytest.mark.parametrize("zeros", [0, 5000])
@pytest.mark.parametrize("storage", WRITERS)
def test_a_bag_cut_by_a_power_loss_is_read_up_to_the_cut(tmp_path, caplog, storage, zeros):
    path = WRITERS[storage](tmp_path, imu_messages("/right_shank/imu", 400))
    data = path.read_bytes()
    for share in np.linspace(0.3, 0.7, 6):
        path.write_bytes(data[: int(len(data) * share)] + bytes(zeros))
        assert 400 * (share - 0.1) < count_of(load(tmp_path)) < 400
    assert "cut short" in caplog.text


def test_what_a_crash_left_in_the_journal_is_read_and_left_alone(tmp_path):
    _, database = write_db3(tmp_path, imu_messages("/right_shank/imu"), journal="WAL")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert count_of(load(tmp_path)) == 200
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    database.close()


def test_the_parts_of_a_split_bag_are_joined_in_order(tmp_path):
    messages = imu_messages("/right_shank/imu", 220)
    for part in range(11):
        write_mcap(tmp_path, messages[20 * part : 20 * part + 20], f"bag_{part}.mcap")
    assert count_of(load(tmp_path)) == 220


@pytest.mark.parametrize("storage", ["zstd", "sqlite"])
def test_topics_written_one_after_the_other_are_read(tmp_path, storage):
    topics = ("/imu/leftFoot/data", "/right_shank/imu")
    WRITERS[storage](tmp_path, [m for topic in topics for m in imu_messages(topic, 2500)])
    trial = load(tmp_path)
    assert count_of(trial) == count_of(trial, "left_foot") == 2500


def offered_rig(path):
    with pytest.raises(InputError, match="--rig") as refusal:
        load(path)
    (rig := path.parent / "offered.yaml").write_text(str(refusal.value).split("\n\n")[1])
    return rig


def test_a_place_that_no_name_gives_is_proposed_and_never_taken(tmp_path, caplog):
    messages = imu_messages("/imu/data_raw", dated=False) + imu_messages("/imu/data")
    rig = offered_rig(path := write_mcap(tmp_path, messages))
    assert "check this" in rig.read_text()
    assert count_of(load(path, rig), "left_foot") == 200
    assert "left out: /imu/data." in caplog.text


def test_names_read_as_in_a_table_and_each_topic_that_is_left_out_is_named(tmp_path, caplog):
    names = ("/imu/left_foot", "/imu/r_foot", "/imu/RShin", "/imu/pelvis", "/camera/imu")
    torque = ("/exo/torque", "exo_msgs/msg/Torque", START_NS, b"\0\1\0\0what")
    trial = load(write_mcap(tmp_path, [torque, *(m for n in names for m in imu_messages(n))]))
    assert set(trial.blocks) == {"left_foot", "right_foot", "right_shank", "pelvis"}
    assert "left out: /camera/imu, /exo/torque." in caplog.text


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["/imu/chest"], "no sensor topic of a leg"),
        (["/imu/left_foot", "/imu/right"], "side and site of /imu/right"),
        (["/a/left_foot", "/b/left_foot"], "could both be left_foot"),
    ],
)
def test_a_leg_is_neither_guessed_nor_dropped(tmp_path, names, message):
    with pytest.raises(InputError, match=message):
        load(write_mcap(tmp_path, [m for name in names for m in imu_messages(name)]))


def test_the_rig_places_imus_whose_names_do_not(tmp_path):
    path = write_mcap(tmp_path, imu_messages("/imu1") + imu_messages("/imu2", 150))
    with pytest.raises(InputError, match=r"side and site of /imu1, /imu2.*rig file"):
        load(path)
    rig = tmp_path / "rig.yaml"
    rig.write_text("streams: {right_shank: {topic: /imu2}, left_ankle: {topic: imu1}}")
    trial = load(path, rig)
    assert (count_of(trial), count_of(trial, "left_ankle")) == (150, 200)


def rewritten(messages, change):
    """`change` gets each Imu and its index."""
    changed = []
    for index, (topic, type_name, time_ns, data) in enumerate(messages):
        change(imu := deserialize_message(data, Imu), index)
        changed.append((topic, type_name, time_ns, serialize_message(imu)))
    return changed


def test_the_rigs_scale_applies_and_the_notice_names_it(tmp_path, caplog):
    def to_other_units(imu, _):
        imu.linear_acceleration.x /= 8
        imu.linear_acceleration.z /= 8
        imu.angular_velocity.y *= 64

    path = write_mcap(tmp_path, rewritten(imu_messages("/right_shank/imu"), to_other_units))
    load(path)
    assert "`scale`" in caplog.text and "`table`" not in caplog.text
    rig = tmp_path / "rig.yaml"
    rig.write_text("streams: {right_shank: {topic: imu, scale: [8, 8, 8, 1, 0.015625, 1]}}")
    assert count_of(load(path, rig)) == 200


@pytest.mark.parametrize("covariance", [-1.0, 0.01])
def test_halves_on_two_topics_make_one_imu(tmp_path, covariance):
    def without_gyro(imu, _):
        imu.angular_velocity.y, imu.angular_velocity_covariance[0] = 0.0, covariance

    def without_acc(imu, _):
        imu.linear_acceleration.x = imu.linear_acceleration.z = 0.0
        imu.linear_acceleration_covariance[0] = covariance

    acc = rewritten(imu_messages("/camera/accel/sample"), without_gyro)
    gyro = rewritten(imu_messages("/camera/gyro/sample", 199), without_acc)[::2]
    path = write_mcap(tmp_path, sorted(acc + gyro, key=lambda message: message[2]))
    (rig := tmp_path / "rig.yaml").write_text("streams: {right_shank: {topic: gyro/sample}}")
    assert count_of(load(path, offered_rig(path)), "left_foot") == count_of(load(path, rig)) == 199


BROKEN_STAMPS = {
    "stuck": lambda time_ns: (5, time_ns // 10**9),
    "overflow": lambda time_ns: (time_ns // 10**9, time_ns % 2**32),
    "no seconds": lambda time_ns: (0, time_ns % 10**9 + 1),
    "whole seconds": lambda time_ns: (time_ns // 10**9, 0),
    "microseconds": lambda time_ns: (time_ns // 10**9, time_ns % 10**9 // 1000),
    "milliseconds for seconds": lambda time_ns: (time_ns // 10**6, 0),
    "frozen midway": lambda time_ns: divmod(START_NS + min(time_ns, 9 * 10**9), 10**9),
    "double pace": lambda time_ns: divmod(START_NS + 2 * time_ns, 10**9),
    "given the date late": lambda time_ns: divmod(time_ns + 7 + START_NS * (time_ns > 3e9), 10**9),
    "set back": lambda time_ns: divmod(START_NS + time_ns - 20 * 10**9 * (time_ns > 3e9), 10**9),
    "on a clock of its own": lambda time_ns: divmod(time_ns + 60 * 10**9, 10**9),
}


@pytest.mark.parametrize("fault", BROKEN_STAMPS)
def test_broken_stamps_give_way_to_the_time_of_logging(tmp_path, caplog, fault):
    def restamp(imu, index):
        imu.header.stamp.sec, imu.header.stamp.nanosec = BROKEN_STAMPS[fault](index * PERIOD_NS)

    messages = rewritten(imu_messages("/right_shank", 520), restamp) + imu_messages("/left_foot")
    trial = load(write_mcap(tmp_path, sorted(messages, key=lambda message: message[2])))
    assert (count_of(trial), count_of(trial, "left_foot")) == (520, 200)
    assert "time of logging is used" in caplog.text


@pytest.mark.parametrize("slowness", [0.001, 0.5, 4])
def test_valid_stamps_are_kept_at_any_pace_of_logging(tmp_path, caplog, slowness):
    messages = imu_messages("/right_shank")
    logged = [(*m[:2], round((m[2] - START_NS) * slowness) + 10**15, m[3]) for m in messages]
    assert count_of(load(write_mcap(tmp_path, logged))) == 200
    # A script that writes a bag logs at no sensor's pace, which tells nothing.
    assert (f"at {1 / slowness:g} times the pace" in caplog.text) == (slowness > 0.1)
    assert bool(caplog.text) == (slowness > 0.1)


def test_blocks_and_labels_as_ros2_bag_records_them(tmp_path):
    messages = []
    for index in range(30):
        block = msg.SampleBlock(rate=100.0, channels=["Heel", "toe"], values=[float(index)] * 8)
        time_ns = START_NS + index * 40_000_000
        type_name = "gait_intent_ros/msg/SampleBlock"
        messages.append(("/exo/sensors/left_insole", type_name, time_ns, stamped(block, time_ns)))
    label = serialize_message(msg.Label(name="mode", value="Level Walk"))
    messages.insert(9, ("/exo/labels", "gait_intent_ros/msg/Label", START_NS + 333, label))
    trial = load(write_mcap(tmp_path, messages))
    assert trial.streams[0].channels == ("heel", "toe")
    assert (trial.blocks["left_insole"].times_ns == START_NS + np.arange(120) * 10**7).all()
    assert trial.labels.entries == (Label(START_NS + 333, "mode", "level_walk"),)


def test_damage_inside_a_closed_bag_is_refused(tmp_path):
    path = write_mcap(tmp_path, imu_messages("/right_shank/imu"), compression=CompressionType.NONE)
    path.write_bytes(path.read_bytes().replace(np.float64(0.1).tobytes(), bytes(8)))
    with pytest.raises(InputError, match="is damaged"):
        load(path)


@pytest.fixture(scope="module")
def sound_bags(tmp_path_factory):
    messages = imu_messages("/right_shank/imu", 30)
    return {n: w(tmp_path_factory.mktemp(n), messages).read_bytes() for n, w in WRITERS.items()}


@settings(max_examples=150)
@given(st.sampled_from(list(WRITERS)), st.integers(0, 10**5), st.binary(min_size=1, max_size=8))
def test_a_damaged_bag_is_read_or_refused(tmp_path_factory, sound_bags, storage, place, junk):
    data, path = sound_bags[storage], tmp_path_factory.mktemp("bad") / "bag"
    place %= len(data)
    path.write_bytes(data[:place] + junk + data[place + len(junk) :])
    try:
        assert 2 <= len(load(path).blocks.popitem()[1]) <= 30
    except InputError as error:
        assert str(path) in str(error)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"notes.txt": b""}, "holds no .mcap or .db3"),
        ({"a.mcap": b"", "b.mcap": b""}, "several bags"),
        ({"a_0.db3.zstd": b""}, "zstd -d"),
        ({"a.mcap": b"<html>"}, "neither MCAP nor SQLite"),
    ],
)
def test_a_folder_that_is_no_bag_says_why(tmp_path, files, message):
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=message):
        load(tmp_path)


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_bag_of_rosbag2_with_no_sensor_lists_what_it_holds(storage):
    with pytest.raises(InputError, match=r"no sensor topic.*/topic \(std_msgs/msg/String\)"):
        load(*real_data(f"vendor/rosbag2/{storage}"))


@pytest.mark.parametrize(
    "rows", [[0], [77], range(100, 150), [511, 512, 1023, 1024], [2499]], ids=str
)
def test_stray_stamps_are_mended_from_their_neighbours(tmp_path, caplog, rows):
    def stray(imu, index):
        imu.header.stamp.sec += 20 * (index in rows)

    assert (
        count_of(load(write_mcap(tmp_path, rewritten(imu_messages("/right_shank", 2500), stray))))
        == 2500
    )
    assert "that their neighbours contradict" in caplog.text


def test_a_real_dropout_stays_a_gap(tmp_path, caplog):
    messages = imu_messages("/right_shank", 600)
    assert count_of(load(write_mcap(tmp_path, messages[:200] + messages[400:]))) == 400
    assert not caplog.text


def test_the_parts_of_the_newest_rosbag2_are_joined_by_their_numbers(tmp_path):
    messages = imu_messages("/right_shank/imu", 240)
    for part in range(12):
        name = f"{part}_walk_2020_01_01-00_00_{part:02}.mcap"
        write_mcap(tmp_path, messages[20 * part : 20 * part + 20], name)
    assert count_of(load(tmp_path)) == 240


def in_turns(*changes):
    feeds = [rewritten(imu_messages("/exo/imu"), change) for change in changes]
    return [message for turn in zip(*feeds, strict=True) for message in turn]


def framed(frame_id):
    return lambda imu, _: setattr(imu.header, "frame_id", frame_id)


def test_sensors_that_share_a_topic_are_parted_by_their_frames(tmp_path):
    trial = load(write_mcap(tmp_path, in_turns(framed("l_shank"), framed("r_shank"))))
    assert count_of(trial) == count_of(trial, "left_shank") == 200
    rig = offered_rig(path := write_mcap(tmp_path, in_turns(framed("imu_a"), framed("imu_b"))))
    assert 'frame_id: "imu_a"' in rig.read_text() and 'frame_id: "imu_b"' in rig.read_text()
    assert count_of(load(path, rig), "right_foot") == 200
    rig.write_text("streams: {left_foot: {topic: /exo/imu}}")
    with pytest.raises(InputError, match=r"'imu_a'.*'imu_b'.* could both be left_foot"):
        load(path, rig)


def test_halves_that_take_turns_on_one_topic_make_one_imu(tmp_path):
    def absent(field):
        return lambda imu, _: getattr(imu, f"{field}_covariance").fill(-1)

    path = write_mcap(tmp_path, in_turns(absent("angular_velocity"), absent("linear_acceleration")))
    (rig := tmp_path / "rig.yaml").write_text("streams: {right_shank: {topic: /exo/imu}}")
    assert count_of(load(path, rig)) == 200
