"""The driver node as a process, on an emulated device, heard by an outside subscriber."""

import contextlib
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from sensor_msgs.msg import Imu

from benchmarks.faulty_rig import FaultyRig
from gait_intent_ros.msg import SampleBlock, Source
from gait_intent_ros.nodes.runtime.supervisor import NodeSpec
from gait_intent_ros.signals.block import SampleBlock as Block
from gait_intent_ros.signals.labels import Labels
from gait_intent_ros.signals.recording import Trial
from support.devices import Reading, numbered, rig_of
from support.ros import Outsider, fresh_namespace, nanoseconds, wait_until

MS = 10**6
SAMPLES = "sensors/left_ankle"
TOPICS = {SAMPLES: SampleBlock, "left_ankle/imu/data_raw": Imu, "/diagnostics": DiagnosticArray}
RIG = rig_of(
    "mti: {protocol: xsens, port: x, configure: true, publish_imu: true}",
    "left_ankle: {device: mti, rate_hz: 100}",
)
GO_TO_MEASUREMENT = bytes.fromhex("faff1000f1")
MAIN = "import sys; from gait_intent_ros.nodes.main import main; sys.exit(main(sys.argv[1:]))"


@contextlib.contextmanager
def running(folder, told_hz=100):
    """Each sample's first value is its number, which gives the true time at which it was taken."""
    block = Block("left_ankle", np.arange(24_000) * 10 * MS, numbered(0, 24_000, 6))
    trial = Trial("ramp", "", RIG.live_streams(), {"left_ankle": block}, Labels())
    namespace = fresh_namespace()
    with FaultyRig(RIG, trial, folder) as emulator, Outsider(namespace, TOPICS) as outsider:
        emulator.play()
        text = emulator.rig_path.read_text()
        if told_hz != 100:
            text = text.replace("configure: true", "configure: false")
        emulator.rig_path.write_text(text.replace("rate_hz: 100", f"rate_hz: {told_hz}"))
        words = NodeSpec("imu_driver", "mti", {"rig": str(emulator.rig_path)}).words(namespace)
        command = [sys.executable, "-c", MAIN, *words]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            try:
                outsider.wait_for(SAMPLES)
                yield emulator, outsider, process
            finally:
                process.kill()


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    with running(tmp_path_factory.mktemp("driver")) as graph:
        yield graph


def diagnosis(outsider, condition):
    """The node's next report that meets the condition, with its figures."""
    name = f"{outsider.node.get_namespace()}/mti: left_ankle"
    (status,) = outsider.wait_for(
        "/diagnostics", lambda report: report.status[0].name == name and condition(report.status[0])
    ).status
    return status, {pair.key: pair.value for pair in status.values}


def test_blocks_describe_themselves_and_are_marked_as_simulated(graph):
    _, outsider, _ = graph
    imu = outsider.wait_for("left_ankle/imu/data_raw")
    block = outsider.wait_for(SAMPLES, lambda m: m.values[0] > imu.linear_acceleration.x)
    assert (block.source, block.rate, block.header.frame_id) == (
        Source.SIMULATED,
        100,
        "left_ankle",
    )
    assert list(block.channels) == ["acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z"]
    assert imu.angular_velocity.z - imu.linear_acceleration.x == 5
    assert imu.orientation_covariance[0] == -1
    samples_on = block.values[0] - imu.linear_acceleration.x
    apart_ns = nanoseconds(block.header.stamp) - nanoseconds(imu.header.stamp)
    assert apart_ns == pytest.approx(samples_on * 10 * MS, abs=100 * MS)


def test_after_a_suspension_old_samples_never_pass_as_fresh(graph):
    emulator, outsider, process = graph
    outsider.wait_for(SAMPLES, lambda m: m.first_index > 50)
    first = len(outsider.heard[SAMPLES])
    process.send_signal(signal.SIGSTOP)
    time.sleep(2)
    resumed = (time.time_ns() - emulator.start_ns) / (10 * MS)
    process.send_signal(signal.SIGCONT)
    outsider.wait_for(SAMPLES, lambda m: m.values[0] > resumed + 10)
    heard = outsider.heard[SAMPLES][first:]
    for arrival_ns, block in heard:
        stamp_ns = nanoseconds(block.header.stamp)
        taken_ns = emulator.start_ns + int(block.values[0]) * 10 * MS
        assert abs(stamp_ns - taken_ns) < 60 * MS and stamp_ns + block.offsets[-1] <= arrival_ns
    backlog = [m for _, m in heard if resumed - 150 < m.values[-6] < resumed - 10]
    assert len(backlog) <= 1, "the backlog must not queue up ahead of what is current"
    assert len({block.values[0] - block.first_index for _, block in heard}) == 1
    assert int(diagnosis(outsider, lambda _: True)[1]["lost"]) >= 140


def test_diagnostics_follow_a_pulled_cable(graph):
    emulator, outsider, _ = graph
    emulator.unplug("mti")
    status, _ = diagnosis(outsider, lambda status: status.level == DiagnosticStatus.ERROR)
    assert "mti.port was unplugged" in status.message
    emulator.plug("mti")
    status, figures = diagnosis(outsider, lambda status: status.level == DiagnosticStatus.OK)
    assert status.message == "ok" and int(figures["lost"]) > 0
    assert {"rate_hz", "bad_frames", "flat_channels", "saturated_channels"} < set(figures)


@pytest.mark.parametrize(("number", "told_hz"), [(signal.SIGINT, 100), (signal.SIGTERM, 50)])
def test_the_true_rate_is_published_and_a_signal_frees_the_device(tmp_path, number, told_hz):
    with running(tmp_path, told_hz) as (emulator, outsider, process):
        outsider.wait_for(SAMPLES, lambda block: block.rate == pytest.approx(100, rel=0.1))
        process.send_signal(number)
        assert "Traceback" not in process.communicate(timeout=60)[1]
        assert process.returncode == 0
        assert emulator.commands("mti")[-5:] == (GO_TO_MEASUREMENT if told_hz == 100 else b"")
        with Reading(emulator.rig, "mti") as reading:
            wait_until(lambda: reading.parts, "samples for the next reader")
