"""Recordings sent as each device's bytes, and read back through the real drivers."""

import contextlib
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.faulty_rig import FaultyRig
from gait_intent_ros.devices.emulation import frame_rig
from gait_intent_ros.devices.protocol import protocol_names
from gait_intent_ros.errors import InputError
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.labels import Labels
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import Alarm, Phase
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import simulate
from gait_intent_ros.storage.rig_file import load_rig
from support.devices import Reading, rig_of
from support.real_data import real_data
from support.ros import wait_until

S = 10**9
CELLS = [f"cell_{number}" for number in range(16)]
EVERY_PROTOCOL = rig_of(
    "radio: {protocol: frame, port: a}, wifi: {protocol: frame, port: 'udp://:1'}, "
    "board: {protocol: lines, port: 'tcp://:1', first_column: micros}, "
    "wit: {protocol: witmotion, port: b}, ble: {protocol: witmotion61, port: c}, "
    "mti: {protocol: xsens, port: d}, base: {protocol: trigno}, opengo: {protocol: moticon}, "
    "topics: {protocol: ros_imu}",
    "left_ankle: {device: radio, id: 1, rate_hz: 400, scale: 0.5}, "
    "right_ankle: {device: radio, id: 2, rate_hz: 100}, "
    "emg_wifi: {device: wifi, id: 9, rate_hz: 1000, channels: [a, b]}, "
    "emg_board: {device: board, rate_hz: 300, channels: [a, b], columns: [3, 1]}, "
    "left_shank: {device: wit, rate_hz: 200}, right_shank: {device: ble, rate_hz: 100}, "
    "left_thigh: {device: mti, rate_hz: 100}, "
    "emg: {device: base, rate_hz: 1925.926, channels: [a, b], columns: [16, 2]}, "
    f"right_insole: {{device: opengo, rate_hz: 100, channels: {CELLS}}}, "
    "left_foot: {device: opengo, rate_hz: 100}, "
    "right_thigh: {device: topics, topic: /imu, rate_hz: 100}",
)
WITMOTION_HALF_STEP = 16 * 9.80665 / 65536 * 1.01


def received(rig, trial, folder):
    """The trial as the drivers give it, with their stamps less the start of playing."""
    with FaultyRig(rig, trial, folder) as emulator, contextlib.ExitStack() as stack:
        rig = load_rig(emulator.rig_path)
        assert rig.source == "simulated"
        for name in (name for name, device in rig.devices.items() if device.protocol == "trigno"):
            with emulator.device(name) as server:
                server.switch_s = 0
        readings = {name: stack.enter_context(Reading(rig, name)) for name in rig.devices}
        wait_until(lambda: not any(it.status.is_starting for it in readings.values()), "set-up")
        for name, device in rig.devices.items():
            if device.port.startswith("tcp"):
                emulator.commands(name)  # so that the server has met its client
        # A loop, since some decoders give out a sample only once the next one comes.
        emulator.play(loop=True)
        blocks = {}
        for name, sent in trial.blocks.items():
            reading = readings[rig.streams[name].device]
            wait_until(lambda: reading.count(name) >= len(sent), name)  # noqa: B023
            blocks[name] = reading.block(name)[: len(sent)].shifted(-emulator.start_ns)
        return replace(trial, blocks=blocks)


def test_every_protocol_gives_back_what_its_emulator_was_fed(tmp_path):
    used = {device.protocol for device in EVERY_PROTOCOL.devices.values()}
    assert used == {*protocol_names(), "ros_imu"}
    sent = simulate([Activity("level_walk", 1.5)], EVERY_PROTOCOL.live_streams())
    for name, block in received(EVERY_PROTOCOL, sent, tmp_path).blocks.items():
        expected = sent.blocks[name]
        if name == "emg_board":
            # The first line is dropped, as one that may have been joined midway.
            block, expected = block[:-1], expected[1:]
        rounding = WITMOTION_HALF_STEP if "shank" in name else 0
        np.testing.assert_allclose(block.values, expected.values, 1e-5, rounding, err_msg=name)
        assert -0.02 < np.median(block.times_ns - expected.times_ns) / S < 0.25, name


def test_a_spoiled_sensor_reads_as_unworn_while_its_device_keeps_sending(tmp_path):
    rig = rig_of(
        "opengo: {protocol: moticon}",
        f"left_insole: {{device: opengo, rate_hz: 100, channels: {CELLS}}}, "
        "left_foot: {device: opengo, rate_hz: 100, scale: 2}",
    )
    trial = simulate([Activity("stand", 1)], rig.live_streams())
    trial.blocks["left_foot"].values[:, 3] = 1
    with FaultyRig(rig, trial, tmp_path) as emulator, Reading(emulator.rig, "opengo") as reading:
        emulator.spoil("left_insole"), emulator.spoil("left_foot")
        emulator.play(loop=True)
        wait_until(lambda: reading.count("left_foot") >= 20, "samples")
        emulator.restore("left_insole")
        wait_until(lambda: reading.block("left_insole").values[-1].sum() > 100, "the load")
    assert set(reading.block("left_insole").values[:20].flat) == {0, 1}
    assert np.abs(reading.block("left_foot").values - [0, 0, 9.81, 0, 0, 0]).max() < 0.2
    assert reading.status.streams["left_insole"].lost == 0


def cut(path, names, start_s, duration_s):
    trial = open_recording(path, Rig()).load()
    start_ns = trial.start_ns + round(start_s(trial) * S)
    blocks = {}
    for name in names:
        block = trial.blocks[name]
        first, stop = block.times_ns.searchsorted([start_ns, start_ns + duration_s * S])
        blocks[name] = block[first:stop].shifted(-int(block.times_ns[first]))
    return [spec for spec in trial.streams if spec.name in names], blocks


def changes(trial, job, stream):
    """Each change of one leg's state, and the number of the sample that brought it."""
    alone = replace(trial, blocks={stream: trial.blocks[stream]})
    streams = [spec for spec in trial.streams if spec.name == stream]
    states = getattr(Pipeline(streams, jobs=[job]).run(alone.chunks()), job)
    verdicts, numbers = [], []
    for state in states:
        if stream.startswith(state.side) and [state.verdict[0]] != verdicts[-1:]:
            verdicts.append(state.verdict[0])
            numbers.append(trial.blocks[stream].times_ns.searchsorted(state.time_ns))
    return verdicts, np.array(numbers)


def test_real_recordings_through_a_terminal_give_the_offline_states(tmp_path):
    walk = real_data("insole_walk/*/*.csv.gz")[0]
    slip = real_data("imu_slips/*/*slip*.csv.gz")[0]
    insoles, loads = cut(walk, ["left_insole", "right_insole"], lambda _: 10, 7)
    imus, motions = cut(slip, ["right_ankle"], lambda it: (it.end_ns - it.start_ns) / S - 7.3, 7)
    sent = Trial("real", "", (*insoles, *imus), {**loads, **motions}, Labels())
    rig = frame_rig(sent.streams)
    rig.devices["right_ankle"] = replace(rig.devices["right_ankle"], protocol="witmotion")
    rig.streams["right_ankle"] = replace(rig.streams["right_ankle"], id=None)
    live = received(rig, sent, tmp_path)
    for job, stream, wanted in [
        ("phase", "left_insole", Phase.HEEL_OFF),
        ("phase", "right_insole", Phase.HEEL_OFF),
        ("alarm", "right_ankle", Alarm.SLIP),
    ]:
        (expected, expected_at), (found, found_at) = (changes(t, job, stream) for t in (sent, live))
        assert wanted in expected and found == expected
        assert np.abs(found_at - expected_at).max() <= 1


def test_a_recording_that_does_not_fit_the_rig_is_refused(tmp_path):
    streams = EVERY_PROTOCOL.live_streams()
    trial = simulate([Activity("stand", 1)], [replace(streams[0], rate_hz=100)])
    with pytest.raises(InputError, match="left_ankle has 6 channels at 400 Hz in the rig"):
        FaultyRig(frame_rig(streams[:1]), trial, tmp_path)
    with pytest.raises(InputError, match="The rig has right_ankle, but"):
        FaultyRig(frame_rig(streams[1:2]), trial, tmp_path)


def test_sensors_of_any_rate_stay_in_step_lap_after_lap(tmp_path):
    rig = rig_of(
        "slow: {protocol: frame, port: a}, fast: {protocol: frame, port: b}",
        "emg_slow: {device: slow, id: 1, rate_hz: 100, channels: [a]}, "
        "emg_fast: {device: fast, id: 1, rate_hz: 1600, channels: [a]}",
    )
    blocks = {}
    for spec in rig.live_streams():
        times_ns = np.arange(0, S // 5, round(S / spec.rate_hz))
        blocks[spec.name] = SampleBlock(spec.name, times_ns, np.float32(times_ns[:, None] / S))
    trial = Trial("ramp", "none", tuple(rig.live_streams()), blocks, Labels([]))
    with (
        FaultyRig(rig, trial, tmp_path) as emulator,
        Reading(emulator.rig, "slow") as slow,
        Reading(emulator.rig, "fast") as fast,
    ):
        emulator.play(loop=True)
        wait_until(lambda: slow.count("emg_slow") > 200 and fast.count("emg_fast") > 3200, "laps")
    ramps_s = slow.block("emg_slow").values[:200], fast.block("emg_fast").values[:3200:16]
    np.testing.assert_allclose(*ramps_s, atol=0.001)
