from dataclasses import replace

import numpy as np
import pytest

from benchmarks.results.faults import fallen
from gait_intent_ros.devices.diagnosis.examination import SIDE_UNJUDGED, diagnose
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.kinds import IMU_CHANNELS, IMU_SITES, SIDES
from gait_intent_ros.signals.labels import GAIT_MODES
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, Activity, simulate
from support.real_data import real_data

ACC, GYRO, ALL = slice(0, 3), slice(3, 6), slice(None)


def doing(mode, streams=DEMO_STREAMS, seed=0):
    return dict(simulate([Activity(mode, 5)], streams, seed).blocks)


def spoil(blocks, stream, columns, change):
    values = blocks[stream].values.copy()
    values[:, columns] = change(values[:, columns])
    return {**blocks, stream: replace(blocks[stream], values=values)}


def swap(blocks, *sites):
    swapped = dict(blocks)
    for left, right in ((f"left_{site}", f"right_{site}") for site in sites):
        swapped[left], swapped[right] = blocks[right], blocks[left]
    return swapped


def faults(blocks, streams=DEMO_STREAMS, pose=None):
    found = diagnose(streams, blocks, pose)
    return {name: " ".join(it.faults) for name, it in found.items() if it.faults}


def on_the_left_leg():
    standing = doing("stand")
    pose = spoil(standing, "left_insole", ALL, lambda load: 2 * load)
    pose = spoil(pose, "right_insole", ALL, lambda load: 0.01 * load)
    swinging = 3 * np.sin(np.linspace(0, 25, len(standing["right_ankle"])))
    return spoil(pose, "right_ankle", 4, lambda _: swinging)


@pytest.mark.parametrize("mode", GAIT_MODES)
def test_sound_sensors_draw_no_complaint(mode):
    imus = [StreamSpec(f"{side}_{at}", IMU_CHANNELS, 100) for side in SIDES for at in IMU_SITES]
    streams = [*DEMO_STREAMS[:2], *imus, DEMO_STREAMS[4]]
    for seed in range(3):
        found = diagnose(streams, doing(mode, streams, seed))
        assert not any(it.faults or it.dead_channels for it in found.values())
        assert found["left_insole"].stepping == found["left_foot"].stepping == (mode != "stand")


def hum(signal):
    return 1e-3 * np.sin(2 * np.pi * 50 * np.arange(len(signal)) / 1000) + signal / 100


@pytest.mark.parametrize(
    ("mode", "stream", "columns", "change", "words"),
    [
        ("level_walk", "left_ankle", ACC, lambda it: it / 9.81, "in g"),
        ("stand", "left_ankle", ACC, lambda it: it / 9.81, "in g"),
        ("stand", "left_ankle", ACC, lambda it: it * 2, "another range"),
        ("level_walk", "left_ankle", ACC, lambda it: it * 9.81, "another range"),
        ("stand", "left_ankle", ACC, lambda it: it - it.mean(axis=0), "with gravity"),
        ("level_walk", "right_ankle", GYRO, np.degrees, "in °/s"),
        ("stair_ascent", "right_ankle", GYRO, np.degrees, "in °/s"),
        ("level_walk", "right_ankle", GYRO, np.radians, "twice"),
        ("level_walk", "right_ankle", GYRO, np.zeros_like, "gyro_x, gyro_y, gyro_z: constant"),
        ("level_walk", "right_ankle", 1, np.zeros_like, "acc_y: constant"),
        ("level_walk", "left_insole", ALL, np.negative, "negated"),
        ("stand", "left_insole", ALL, np.negative, "negated"),
        ("level_walk", "left_insole", ALL, lambda it: 1023 - it, "negated"),
        ("level_walk", "left_insole", 0, lambda it: 1023 - it, "heel: highest"),
        ("level_walk", "right_insole", 2, np.zeros_like, "arch: dead"),
        ("level_walk", "right_insole", 2, lambda it: np.arange(len(it)) % 2, "arch: dead"),
        ("level_walk", "right_insole", 6, lambda it: 1023, "toe: stuck"),
        (
            "level_walk",
            "right_insole",
            ALL,
            np.zeros_like,
            "no movement while other sensors show steps",
        ),
        ("level_walk", "left_ankle", ALL, fallen, "no movement while other sensors show steps"),
        ("level_walk", "right_ankle", GYRO, lambda it: it / 8, "the gyro's range"),
        ("level_walk", "left_ankle", ACC, lambda it: it - it.mean(axis=0), "with gravity"),
        ("stand", "right_insole", 6, lambda it: np.nan, "toe: not a number"),
        ("level_walk", "emg", 1, lambda it: np.clip(it, -2e-5, 2e-5), "gastrocnemius: saturated"),
        ("stand", "emg", 1, hum, "gastrocnemius: nothing but mains hum"),
    ],
)
def test_the_sensor_and_the_mistake_are_named(mode, stream, columns, change, words):
    found = faults(spoil(doing(mode), stream, columns, change))
    assert list(found) == [stream]
    assert words in found[stream]


def test_both_units_wrong_are_both_named():
    blocks = spoil(doing("level_walk"), "left_ankle", ALL, lambda it: it * np.repeat([0.1, 57], 3))
    message = faults(blocks)["left_ankle"]
    assert "in g" in message and "in °/s" in message


@pytest.mark.parametrize(
    ("mode", "stream", "columns", "change"),
    [
        ("level_walk", "left_insole", ALL, lambda it: it / 3 + 40 * np.arange(7)),
        ("level_walk", "left_insole", ALL, lambda it: it - 1023),
        ("level_walk", "left_insole", ALL, lambda it: np.minimum(it, 120)),
        ("stand", "left_insole", ALL, np.zeros_like),
        ("stand", "left_insole", ALL, lambda it: np.round(it / 20)),
        ("stand", "left_ankle", GYRO, np.zeros_like),
        ("stand", "emg", ALL, lambda it: np.round(it / 3e-5) + 512),
    ],
)
def test_offsets_clipping_and_stillness_are_no_faults(mode, stream, columns, change):
    assert faults(spoil(doing(mode), stream, columns, change)) == {}


def test_an_unpressed_cell_of_a_dense_insole_is_left_open():
    spec = StreamSpec("left_insole", tuple(f"cell_{cell}" for cell in range(16)), 100)
    blocks = spoil(doing("level_walk", [spec]), "left_insole", 6, np.zeros_like)
    found = diagnose([spec], blocks)["left_insole"]
    assert not found.faults
    assert "cell_6" in found.unjudged[0]


def test_standing_leaves_open_what_needs_movement():
    found = diagnose(DEMO_STREAMS, doing("stand"))
    assert "dead cells" in found["left_insole"].unjudged[0]
    assert "gyro units" in found["left_ankle"].unjudged[0]


@pytest.mark.parametrize("site", ["insole", "ankle"])
def test_one_swapped_pair_shows_in_walking(site):
    found = faults(swap(doing("level_walk"), site))
    assert list(found) == ["left_insole", "right_insole"]
    assert "left_ankle" in found["left_insole"] and "swapped" in found["left_insole"]


def test_all_pairs_swapped_is_left_open_without_the_pose():
    found = diagnose(DEMO_STREAMS, swap(doing("level_walk"), "insole", "ankle"))
    assert [(it.faults, it.unjudged) for it in found.values()][:4] == [([], [SIDE_UNJUDGED])] * 4


@pytest.mark.parametrize("sites", [(), ("insole",), ("ankle",), ("insole", "ankle")])
def test_the_pose_names_exactly_the_swapped_sensors(sites):
    walking, pose = swap(doing("level_walk"), *sites), swap(on_the_left_leg(), *sites)
    found = diagnose(DEMO_STREAMS, walking, pose)
    swapped = {name for name, it in found.items() if any("swapped" in text for text in it.faults)}
    assert swapped == {f"{side}_{site}" for side in SIDES for site in sites}
    assert not any(it.unjudged for it in found.values())


@pytest.mark.parametrize("mode", ["stand", "level_walk"])
def test_a_wearer_who_ignores_the_prompt_is_not_told_to_swap(mode):
    found = diagnose(DEMO_STREAMS, doing("level_walk"), pose=doing(mode, seed=1))
    assert [(it.faults, it.unjudged) for it in found.values()][:4] == [([], [SIDE_UNJUDGED])] * 4


@pytest.mark.parametrize(
    "pattern",
    [
        "insole_walk/*/*",
        "insole_modes/*/*",
        "emg_modes/*/*",
        "imu_walk/*/*",
        "imu_slips/*/*",
        "imu_modes/*/*",
        "vendor/moticon/*.txt",
    ],
)
def test_real_recordings_draw_no_complaint(pattern):
    paths = real_data(pattern)
    for path in paths[:: max(1, len(paths) // 3)]:
        trial = open_recording(path, Rig()).load()
        for chunk in list(trial.chunks(5 * NS_PER_S))[:8]:
            blocks = {block.stream: block for block in chunk.blocks}
            assert faults(blocks, trial.streams) == {}, path.name
