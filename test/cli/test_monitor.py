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
    alarm.left.state, alarm.right.state = alarm.left.TRIP, alarm.left.SLIP
    mode.mode, mode.name, mode.confidence = mode.CUSTOM, "grass\x1b[2J", 0.75
    mode.class_names, mode.probabilities = ["stand", mode.name], [0.25, 0.75]
    legs = (phase.left, phase.right, alarm.left, alarm.right)
    for part in (phase.header, mode.header, alarm.header, *legs):
        part.stamp.sec, part.stamp.nanosec = divmod(now_ns, 10**9)
    return phase, mode, alarm


def stride(now_ns):
    message = msg.Stride(side="left", duration=1.25, stance_duration=0.8, length=1.5, speed=1.2)
    message.slope = math.nan
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(now_ns, 10**9)
    return message


def report(namespace, fault):
    figures = [KeyValue(key="rate_hz", value="99.9"), KeyValue(key="lost", value="3")]
    error = DiagnosticStatus.ERROR
    estimator = f"/{namespace}/gait_phase"
    faults = [DiagnosticStatus(name=f"{estimator}: left_insole", level=error, message=fault)]
    return DiagnosticArray(
        status=[
            DiagnosticStatus(name=estimator),
            *(faults if fault else []),
            DiagnosticStatus(name=f"/{namespace}/radio: left_insole", values=figures),
            DiagnosticStatus(name=f"/{namespace}/imu: left_foot", level=error, message="unplugged"),
            DiagnosticStatus(name="/another_rig/imu: left_shank", level=error, message="not ours"),
        ]
    )


def test_it_shows_the_outputs_the_sensors_and_then_their_silence():
    namespace = fresh_namespace()
    kinds = {**OUTPUTS, "sensors/left_insole": msg.SampleBlock, "/diagnostics": DiagnosticArray}
    kinds["strides"] = msg.Stride
    faults = ["left_insole reads no load. Check its cable."]
    with (
        Terminal() as terminal,
        started("monitor", "--namespace", namespace, **terminal.options) as process,
        Outsider(namespace, {}) as outsider,
    ):
        publishers = [outsider.node.create_publisher(kinds[topic], topic, 10) for topic in kinds]

        def publish(turn):
            cells = array("f", [500 + 100 * (turn % 20 > 0), 20])
            block = msg.SampleBlock(rate=50.0, channels=["heel", "toe"], values=cells)
            now_ns = time.time_ns()
            messages = (*outputs(now_ns), block, report(namespace, faults[-1]), stride(now_ns))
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
                r"left alarm +\*\*\* TRIP",
                "left stride +1.25 s, stance 0.80 s, 1.50 m, 1.20 m/s +age",
                "FAULT +left_insole: reads no load. Check its cable.",
            ):
                terminal.expect(pattern)
            assert "left_insole     ok" not in terminal.text
            faults.append("")
            terminal.expect("left_insole +ok, 99.9 Hz, 3 lost")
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
