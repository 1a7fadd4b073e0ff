"""`monitor` on a real terminal, watching what an outside node publishes."""

import math
import signal
import time
from array import array

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from gait_intent_ros import msg
from gait_intent_ros.cli.live.monitor_view import render
from gait_intent_ros.nodes.tools.monitor import Health, Snapshot
from support.devices import repeating
from support.ros import OUTPUTS, Outsider, fresh_namespace, started
from support.terminal import Terminal


def outputs(now_ns):
    phase, mode, alarm = (kind(source=msg.Source.REPLAY) for kind in OUTPUTS.values())
    for leg in (phase.left, phase.right):
        leg.phase, leg.percent, leg.stride_duration = leg.SWING, 70.0, 1.25
    alarm.left.state, alarm.right.state = alarm.left.CLEAR, alarm.left.SLIP
    mode.mode, mode.name, mode.confidence = mode.CUSTOM, "grass\x1b[2J", 0.75
    mode.class_names, mode.probabilities = ["stand", mode.name], [0.25, 0.75]
    legs = (phase.left, phase.right, alarm.left, alarm.right)
    for part in (phase.header, mode.header, alarm.header, *legs):
        part.stamp.sec, part.stamp.nanosec = divmod(now_ns, 10**9)
    return phase, mode, alarm


def report(namespace):
    figures = [KeyValue(key="rate_hz", value="99.9"), KeyValue(key="lost", value="3")]
    error = DiagnosticStatus.ERROR
    return DiagnosticArray(
        status=[
            DiagnosticStatus(name=f"/{namespace}/radio: left_insole", values=figures),
            DiagnosticStatus(name=f"/{namespace}/imu: left_foot", level=error, message="unplugged"),
            DiagnosticStatus(name="/another_rig/imu: left_shank", level=error, message="not ours"),
        ]
    )


def test_it_shows_the_outputs_the_sensors_and_then_their_silence():
    namespace = fresh_namespace()
    kinds = {**OUTPUTS, "sensors/left_insole": msg.SampleBlock, "/diagnostics": DiagnosticArray}
    with (
        Terminal() as terminal,
        started("monitor", "--namespace", namespace, **terminal.options) as process,
        Outsider(namespace, {}) as outsider,
    ):
        publishers = [outsider.node.create_publisher(kinds[topic], topic, 10) for topic in kinds]

        def publish(turn):
            cells = array("f", [500 + 100 * (turn % 20 > 0), 20])
            block = msg.SampleBlock(rate=50.0, channels=["heel", "toe"], values=cells)
            messages = (*outputs(time.time_ns()), block, report(namespace))
            for publisher, message in zip(publishers, messages, strict=True):
                publisher.publish(message)

        with repeating(publish, 0.02):
            for pattern in (
                "source +REPLAY",
                r"right alarm +\*\*\* SLIP",
                r"left phase +swing +\[#######\.\.\.\] 70 % of 1.25 s +age \d+ ms",
                r"stand=0.25  grass\\x1b\[2J=0.75",
                r"left_insole +\|@_\|",
                "FAULT +left_foot: unplugged",
                "left_insole +ok, 99.9 Hz, 3 lost",
            ):
                terminal.expect(pattern)
        assert "not ours" not in terminal.text and "\x1b[2J" not in terminal.text
        terminal.text = ""
        terminal.expect("right alarm +unknown: publisher silent")
        terminal.expect("left_insole +unknown")
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
    assert "Traceback" not in terminal.text


@pytest.mark.parametrize("width", [30, 59, 79, 200])
def test_any_values_fit_any_terminal(width):
    phase, mode, alarm = outputs(10**9)
    phase.left.phase, phase.left.percent, alarm.left.score = 99, math.nan, math.inf
    health = {"emg": Health("a long complaint " * 20)}
    lines = render(Snapshot(5 * 10**9, phase, mode, alarm, {"left_insole": None}, health), width)
    text = " ".join(" ".join(lines).split())
    assert max(map(len, lines)) <= width and "code 99" in text and "age 4.0 s" in text
