"""The driver on real pseudo-terminals and sockets, through the faults that users report."""

import contextlib
import os
import random
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from serial.tools.list_ports_common import ListPortInfo

from gait_intent_ros.devices.driver import Driver
from gait_intent_ros.devices.emulated_ports import DatagramPort, TerminalPort
from gait_intent_ros.leg.guard import InputGuard, Interruption
from gait_intent_ros.settings.device import DeviceSettings
from gait_intent_ros.signals.states import Reason
from support.devices import Reading, new_protocol, numbered, repeating, rig_of
from support.ros import wait_until

MS = 10**6
INSOLE = "left_insole: {device: board, id: 1, rate_hz: 100, channels: [heel, toe]}"
IMU = "left_ankle: {device: board, rate_hz: 100}"


@pytest.fixture
def new_port(tmp_path):
    with contextlib.ExitStack() as ports:

        def make(name="port"):
            port = TerminalPort(tmp_path / name)
            ports.callback(port.unplug)
            return port, tmp_path / name

        yield make


def board(path, protocol="frame", streams=INSOLE):
    return rig_of(f"board: {{protocol: {protocol}, port: '{path}'}}", streams)


def frame(number, sensor_id=1, width=2):
    return new_protocol("frame").encode(numbered(number, 1, width), number, 100, sensor_id)


def first_problem(rig):
    with contextlib.closing(Driver(rig, "board")) as driver:
        driver.poll(0)
        return driver.status().problem


def runs(reading, rig):
    """The pieces that an estimator would see: it starts afresh after each interruption."""
    return InputGuard(rig.live_streams()).push(reading.block("left_insole"))


def test_each_way_of_giving_no_samples_has_its_own_message(new_port):
    sample = numbered(0, 1, 6)
    noise = random.Random(0).randbytes
    trials = {
        "silent": ("witmotion", IMU, lambda _: b"", "No data yet from {}. Check the power"),
        "noise": ("witmotion", IMU, lambda _: noise(20), "{} sends bytes but no valid witmotion"),
        "half": (
            "witmotion",
            IMU,
            lambda _: new_protocol("witmotion").encode(sample, 0, 100, None)[:11],
            "{} sends acceleration but no angular rate. Turn both on",
        ),
        "variant": (
            "witmotion",
            IMU,
            lambda _: new_protocol("witmotion61").encode(sample, 0, 100, None),
            "{} speaks witmotion61, not witmotion. Set 'protocol: witmotion61'",
        ),
        "id": ("frame", INSOLE, lambda n: frame(n, 2), "{} sends frames with id 2, but none with"),
        "width": ("frame", INSOLE, lambda n: frame(n, 1, 3), "{} sends 3 values a sample, but"),
    }
    with contextlib.ExitStack() as stack:
        expected = {}
        for name, (protocol, streams, data, message) in trials.items():
            port, path = new_port(name)
            reading = stack.enter_context(Reading(board(path, protocol, streams), "board"))
            stack.enter_context(repeating(lambda n, port=port, data=data: port.write(data(n))))
            expected[reading] = message.format(path)
        for reading, message in expected.items():
            wait_until(lambda: message in "".join(reading.problems), message)  # noqa: B023
            assert not reading.parts


def test_a_silent_port_is_reported_within_two_seconds(new_port, monkeypatch):
    with contextlib.closing(Driver(board(new_port()[1]), "board")) as driver:
        start_ns = time.monotonic_ns()
        driver.poll(0)
        monkeypatch.setattr(time, "monotonic_ns", lambda: start_ns)
        assert driver.status().problem is None
        monkeypatch.undo()
        later_ns = time.monotonic_ns() + 1500 * MS
        monkeypatch.setattr(time, "monotonic_ns", lambda: later_ns)
        assert "No data yet" in driver.status().problem


def test_a_missing_or_busy_port_is_named_with_the_ports_that_exist(new_port, tmp_path, monkeypatch):
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [ListPortInfo("/dev/ttyFAKE0")])
    assert first_problem(board(tmp_path / "gone")) == (
        f"{tmp_path}/gone does not exist. Plug the device in, or fix 'port' in the rig. "
        "Serial ports here: /dev/ttyFAKE0."
    )
    _, path = new_port()
    with Reading(board(path), "board"):
        assert f"{path} is busy" in first_problem(board(path))
    assert first_problem(board(path)) is None


def test_a_forbidden_port_points_to_the_dialout_group(new_port):
    terminal = new_port()[1].resolve()
    terminal.chmod(0)
    # No permission stops root, so the child gives that up once all is imported.
    script = (
        "import os, sys; from test_driver import board, first_problem; "
        "os.geteuid() or os.seteuid(65534); print(first_problem(board(sys.argv[1])))"
    )
    path = os.pathsep.join([str(Path(__file__).parent), *sys.path])
    said = subprocess.check_output(
        [sys.executable, "-c", script, terminal],
        env={**os.environ, "PYTHONPATH": path},
        timeout=120,
    )
    assert f"{terminal} may not be opened by you" in said.decode()
    assert "dialout" in said.decode() and "Serial ports here" in said.decode()


def test_bursts_through_a_terminal_lose_nothing(new_port):
    port, path = new_port()
    with Reading(board(path, streams=INSOLE.replace("100", "1000")), "board") as reading:
        burst = lambda turn: port.write(b"".join(frame(16 * turn + n) for n in range(16)))  # noqa: E731
        with repeating(burst, 0.016):
            wait_until(lambda: reading.count("left_insole") >= 800, "samples")
    block = reading.block("left_insole")
    assert (np.diff(block.values[:, 0]) == 1).all()
    assert np.median(np.diff(block.times_ns)) == pytest.approx(MS, rel=0.1)


def test_a_cable_pulled_in_mid_frame_comes_back_as_another_device(new_port):
    port, path = new_port()
    rig, other = board(path), new_port("other")[0]
    with Reading(rig, "board") as reading:
        with repeating(lambda n: port.write(frame(5000 + n)[9:] + frame(5001 + n)[:9])):
            wait_until(lambda: reading.count("left_insole") >= 30, "samples")
        port.unplug()
        # Another terminal takes the old one's name.
        other.unplug(), other.plug()
        wait_until(lambda: "does not exist" in "".join(reading.problems), "a complaint")
        assert f"{path} was unplugged" in reading.status.problem
        count = reading.count("left_insole")
        port.plug()
        with repeating(lambda n: port.write(frame(n))):
            wait_until(lambda: reading.count("left_insole") >= count + 10, "new samples")
            wait_until(lambda: reading.status.problem is None, "the fault to clear")
    before, gap, after = runs(reading, rig)
    assert before.values.min() >= 5000 > after.values.max()
    assert gap == Interruption("left_insole", before.times_ns[-1] + 75 * MS, Reason.STALE_INPUT)
    missed = (after.times_ns[0] - before.times_ns[-1]) / (10 * MS) - 1
    assert reading.status.streams["left_insole"].lost == pytest.approx(missed, abs=1)


@pytest.mark.parametrize("protocol", ["frame", "lines"])
def test_a_board_that_reboots_as_its_port_opens(new_port, protocol):
    port, path = new_port()
    if protocol == "frame":
        rig, sample = board(path), frame
    else:
        rig = board(path, "lines, first_column: counter", INSOLE.replace("id: 1, ", ""))
        sample = lambda n: b"%d,%d,0\r\n" % (n, n)  # noqa: E731
    opening = {0: b"\n" + sample(7000), 20: b"\r\nInsole 1.2 ready\r\n" + sample(0)[:3] + b"\n"}
    with (
        Reading(rig, "board") as reading,
        repeating(lambda n: port.write(sample(n - 30) if n >= 30 else opening.get(n, b""))),
    ):
        wait_until(lambda: reading.count("left_insole") >= 20, "samples")
    numbers = runs(reading, rig)[-1].values[:, 0]
    assert numbers.tolist() == list(range(len(numbers)))
    status = reading.status.streams["left_insole"]
    assert (status.lost, status.restarts, reading.problems) == (0, 0, [])


def test_one_insole_on_a_shared_radio_stops_and_the_other_goes_on(new_port):
    port, path = new_port()
    rig = board(path, streams=f"{INSOLE}, {INSOLE.replace('left', 'right').replace('1,', '2,')}")
    with (
        Reading(rig, "board") as reading,
        repeating(lambda n: port.write(frame(n) + frame(n, 2) * (n < 5))),
    ):
        wait_until(lambda: reading.status.problem, "a complaint")
        left, right = reading.status.streams.values()
    assert "none with id 2" in right.problem
    assert left.problem is None and left.received > right.received


@pytest.mark.parametrize(
    ("protocol", "commands"),
    [
        ("witmotion61", "ffaa6988b5 ffaa020600 ffaa6988b5 ffaa030900 ffaa6988b5 ffaa1f0100"),
        ("xsens", "faff3000d1 faffc00c 1060ffff 40200064 80200064 ff faff1000f1"),
    ],
)
def test_a_sensor_is_written_to_only_if_the_rig_says_so(new_port, protocol, commands):
    port, path = new_port()
    first_problem(board(path, protocol, IMU))
    port.serve()
    assert port.commands == b""
    with Reading(board(path, f"{protocol}, configure: true", IMU), "board"):
        wait_until(lambda: port.serve() or bytes.fromhex(commands) in port.commands, "them")


def test_a_listening_socket_is_on_loopback_unless_the_rig_says_otherwise():
    assert new_protocol("moticon").port == "udp://127.0.0.1:8888"
    with contextlib.ExitStack() as stack:
        port = DatagramPort()
        stack.callback(port.unplug)
        number = int(port.settings(DeviceSettings("frame")).port.rpartition(":")[2])
        stack.enter_context(Reading(board(f"udp://:{number}"), "board"))
        assert "is busy" in first_problem(board(f"udp://127.0.0.1:{number}"))
        # A socket bound to every address would hold this one too.
        stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)).bind(("127.0.0.2", number))
        stack.enter_context(Reading(board(f"udp://127.0.0.3:{number}"), "board"))
        assert "is busy" in first_problem(board(f"udp://127.0.0.3:{number}"))
