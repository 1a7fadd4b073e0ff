"""The Trigno client against a scripted server on loopback, written apart from the emulator."""

import contextlib
import socket
import threading

import numpy as np
import pytest

from gait_intent_ros.devices.driver import Driver
from support.devices import Reading, numbered, repeating, rig_of
from support.ros import wait_until

ANSWERS = {
    "FRAME INTERVAL?": "0.0135",
    "MAX SAMPLES EMG?": "27",
    "SENSOR 1 STARTINDEX?": "5",
    "SENSOR 2 STARTINDEX?": "STOPPED\r\n\r\n1",
    "SENSOR 3 PAIRED?": "NO",
    "QUIT": "BYE",
}


class Server:
    """Answers commands until the client leaves. The test itself writes to the data port."""

    def __init__(self, stack, answers=()):
        self.heard = []
        self._stack, self._answers = stack, {**ANSWERS, **dict(answers)}
        self._control, self._data = (
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(2)
        )
        threading.Thread(target=self._answer, daemon=True).start()

    def rig(self, rate_hz=2000, columns="[1, 2]"):
        data, control = (listener.getsockname()[1] for listener in (self._data, self._control))
        return rig_of(
            f"base: {{protocol: trigno, port: 'tcp://:{data}', command_port: {control}}}",
            f"emg: {{device: base, rate_hz: {rate_hz}, channels: [a, b], columns: {columns}}}",
        )

    def data_socket(self):
        return self._stack.enter_context(self._data.accept()[0])

    def _answer(self):
        client = self._control.accept()[0]
        self._control.close()
        with client, client.makefile() as lines, contextlib.suppress(OSError):
            client.sendall(b"Delsys Trigno System Digital Protocol Version 3.6.0 \r\n\r\n")
            client.sendall(b"A second greeting\r\n\r\n")
            for command in filter(None, map(str.strip, lines)):
                self.heard.append(command)
                client.sendall(self._answers.get(command, "OK").encode() + b"\r\n\r\n")


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


def test_a_server_that_waits_sends_odd_pieces_and_closes(stack):
    server = Server(stack)
    reading = stack.enter_context(Reading(server.rig(), "base"))
    peer, data = server.data_socket(), numbered(0, 370, 16).astype("<f4").tobytes()
    wait_until(lambda: reading.problems, "a complaint")
    assert server.heard[-1] == "START" and "No data yet" in reading.problems[0]
    peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    with repeating(lambda turn: peer.sendall(data[37 * turn : 37 * turn + 37]), 37 / 64 / 2000):
        wait_until(lambda: reading.count("emg") == 370, "all rows")
    peer.close()
    wait_until(lambda: "closed by the peer" in (reading.status.problem or ""), "the close")
    assert "No data yet" not in reading.status.problem
    np.testing.assert_array_equal(reading.block("emg").values, numbered(0, 370, 16)[:, [4, 0]])


@pytest.mark.parametrize(("live", "columns", "flat"), [(0, [1, 2], "a, b"), (1, [1, 3], "b")])
def test_zeros_name_the_channels_and_the_other_port(stack, live, columns, flat):
    server = Server(stack)
    with Reading(server.rig(columns=columns), "base") as reading:
        peer, rows = server.data_socket(), (live * numbered(0, 27, 16)).astype("<f4").tobytes()
        with repeating(lambda _: peer.sendall(rows), 0.0135):
            wait_until(lambda: f"is flat on {flat}." in "".join(reading.problems), "a complaint")
    assert "other data port, 50041" in reading.problems[-1]
    assert server.heard[-2:] == ["STOP", "QUIT"]


@pytest.mark.parametrize(
    ("answers", "rate_hz", "message"),
    [
        ({"MAX SAMPLES EMG?": "26"}, 2000, "Set 'rate_hz: 1925.926'"),
        ({"BACKWARDS COMPATIBILITY?": "YES", "UPSAMPLING?": "NO"}, 1000, "rate_hz: 1111.111"),
        ({"BACKWARDS COMPATIBILITY?": "YES", "UPSAMPLING?": "NO"}, 2000, "rate_hz: 1111.111"),
        ({"BACKWARDS COMPATIBILITY?": "YES", "MAX SAMPLES EMG?": "?"}, 2000, "rate_hz: 1111.111"),
        ({"BACKWARDS COMPATIBILITY?": "YES", "UPSAMPLING?": "NO"}, 1111, None),
        ({"ENDIAN LITTLE": "CANNOT COMPLETE", "ENDIANNESS?": "BIG"}, 2000, "big-endian"),
        ({"START": "CANNOT COMPLETE"}, 2000, "Close its other clients"),
    ],
)
def test_the_server_is_asked_for_its_rate_and_must_agree_to_start(stack, answers, rate_hz, message):
    driver = Driver(Server(stack, answers).rig(rate_hz), "base")
    stack.callback(driver.close)
    wait_until(lambda: driver.poll(0) or not driver.status().is_starting, "the set-up")
    problem = driver.status().problem
    assert message in problem if message else problem is None
