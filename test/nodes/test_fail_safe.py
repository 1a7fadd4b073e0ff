"""The estimating nodes, fed by a publisher that misbehaves on demand."""

import os
import signal
import threading
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray

from gait_intent_ros import msg
from gait_intent_ros.msg import LegAlarm, LegPhase, Reason
from gait_intent_ros.nodes.estimation.estimator_node import HEARTBEAT_S
from gait_intent_ros.nodes.runtime.graph import plan_graph
from gait_intent_ros.nodes.runtime.supervisor import Supervisor
from gait_intent_ros.pipeline.model_file import save_model
from gait_intent_ros.resources import share_directory
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S, Source
from gait_intent_ros.signals.playback import Playback
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, simulate
from support.blocks import block_message
from support.ros import OUTPUTS, Outsider, fresh_namespace, nanoseconds, wait_until
from support.simulated import simulated_model


class Sensors(threading.Thread):
    """`faults[stream]` takes each message, and gives the one to send or None."""

    def __init__(self, node):
        super().__init__(daemon=True)
        self.faults, self.last_ns, self.playing, self.stalls_s = {}, {}, True, []
        self._outlets = {
            spec.name: (node.create_publisher(msg.SampleBlock, f"sensors/{spec.name}", 256), spec)
            for spec in DEMO_STREAMS
        }
        self._playback = Playback(simulate([Activity("level_walk", 150)], seed=3).chunks())

    def run(self):
        start_ns, sent = time.time_ns(), dict.fromkeys(self._outlets, 0)
        while self.playing:
            time.sleep(self.stalls_s.pop() if self.stalls_s else 0.01)
            for block in self._playback.advance(time.time_ns() - start_ns):
                (publisher, spec), name = self._outlets[block.stream], block.stream
                message = block_message(spec, Source.LIVE, block.shifted(start_ns), sent[name])
                sent[name] += len(block)
                if name not in self.faults:
                    self.last_ns[name] = start_ns + int(block.times_ns[-1])
                if message := self.faults.get(name, lambda same: same)(message):
                    publisher.publish(message)


@pytest.fixture(scope="module")
def graph(model):
    namespace = fresh_namespace()
    planned = plan_graph(share_directory() / "config/rigs/demo.yaml", model).nodes
    outsider = Outsider(namespace, {**OUTPUTS, "/diagnostics": DiagnosticArray})
    sensors = Sensors(outsider.node)
    with (
        Supervisor([n for n in planned if "device" not in n.parameters], namespace) as nodes,
        outsider,
    ):
        sensors.start()
        yield SimpleNamespace(sensors=sensors, outsider=outsider, nodes=nodes, namespace=namespace)
        sensors.playing = False
        sensors.join()


def wait_until_all_known(outsider):
    for topic in OUTPUTS:
        outsider.wait_for(topic, lambda m: not any(part.reason for part in parts(m)))


def parts(message):
    return (message.left, message.right) if hasattr(message, "left") else (message,)


@pytest.fixture(autouse=True)
def recovers_with_no_alarm(graph):
    wait_until_all_known(graph.outsider)
    yield
    graph.sensors.faults.clear()
    wait_until_all_known(graph.outsider)
    alarm = graph.outsider.messages("perturbation_alarm")[-1]
    assert alarm.left.event_count == alarm.right.event_count == 0


def test_warming_up_is_not_counted_as_loss(graph):
    name = f"/{graph.namespace}/mode_classifier"
    report = graph.outsider.wait_for("/diagnostics", lambda report: report.status[0].name == name)
    assert {value.key: value.value for value in report.status[0].values}["lost"] == "0"


def test_a_stream_that_stops_turns_only_its_outputs_unknown(graph):
    graph.sensors.faults["left_insole"] = lambda message: None
    time.sleep(0.3)
    phase = graph.outsider.wait_for("gait_phase", lambda phase: phase.left.phase == LegPhase.STANCE)
    assert nanoseconds(phase.left.stamp) > graph.sensors.last_ns["left_insole"], "by the ankle"
    graph.outsider.wait_for("perturbation_alarm", lambda alarm: alarm.left.state == LegAlarm.CLEAR)

    graph.sensors.faults["left_ankle"] = lambda message: None
    time.sleep(0.3)
    phase = graph.outsider.wait_for("gait_phase", lambda phase: not phase.right.reason)
    assert (phase.left.phase, phase.left.reason) == (LegPhase.UNKNOWN, Reason.STALE_INPUT)
    assert phase.left.contact == msg.Contact.UNKNOWN and np.isnan(phase.left.percent)
    assert nanoseconds(phase.left.stamp) == graph.sensors.last_ns["left_ankle"] + 75 * NS_PER_MS
    stopped_ns = graph.sensors.last_ns["left_insole"] + 200 * NS_PER_MS
    graph.outsider.wait_for(
        "locomotion_mode", lambda mode: mode.mode and nanoseconds(mode.header.stamp) > stopped_ns
    )
    graph.outsider.wait_for("perturbation_alarm", lambda alarm: alarm.right.state == LegAlarm.CLEAR)


def with_nan(message):
    message.values[0] = np.nan
    message.values[-1] = np.nan
    return message


def aged_by(seconds):
    def age(message):
        message.header.stamp.sec -= seconds
        return message

    return age


def with_field(name, value):
    return lambda message: setattr(message, name, value) or message


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (with_nan, Reason.SENSOR_FAULT),
        (aged_by(2), Reason.STALE_INPUT),
        (aged_by(-3600), Reason.STALE_INPUT),
        (with_field("source", msg.Source.REPLAY), Reason.STALE_INPUT),
        (with_field("values", [1.0]), Reason.STALE_INPUT),
    ],
    ids=["nan", "old stamps", "future stamps", "a replay on the topic", "malformed"],
)
def test_unsound_input_never_passes_as_a_state(graph, fault, reason):
    # More streams than the mode can spare.
    for stream in ("right_ankle", "right_insole", "emg"):
        graph.sensors.faults[stream] = fault
    time.sleep(0.3)
    alarm = graph.outsider.wait_for(
        "perturbation_alarm", lambda alarm: alarm.right.reason == reason
    )
    assert alarm.right.state == LegAlarm.UNKNOWN
    assert graph.outsider.wait_for("locomotion_mode").mode == msg.LocomotionMode.UNKNOWN


def test_the_windower_shows_between_vectors_that_it_lives(graph):
    with Outsider(graph.namespace, {"features": msg.FeatureVector}) as outsider:
        outsider.wait_for("features", lambda sign: not sign.values and sign.reason == Reason.NONE)


def test_a_dead_windower_is_noticed_however_long_the_hop(tmp_path):
    model, path, namespace = simulated_model(), tmp_path / "model.gait", fresh_namespace()
    layout = replace(model.mode.layout, hop_ms=2000)
    save_model(replace(model, mode=replace(model.mode, layout=layout, novelty_detector=None)), path)
    planned = plan_graph(share_directory() / "config/rigs/demo.yaml", path).nodes
    with (
        Supervisor([node for node in planned if node.name == "mode_classifier"], namespace),
        Outsider(namespace) as outsider,
    ):
        publisher = outsider.node.create_publisher(msg.FeatureVector, "features", 10)
        vector = msg.FeatureVector(source=msg.Source.LIVE, values=[0.0] * layout.size)

        def classified():
            vector.header.stamp = outsider.node.get_clock().now().to_msg()
            publisher.publish(vector)
            return any(mode.probabilities for mode in outsider.messages("locomotion_mode"))

        wait_until(classified, "a mode")
        outsider.wait_for("locomotion_mode", lambda mode: mode.reason == Reason.STALE_INPUT)
    known = [mode for mode in outsider.messages("locomotion_mode") if mode.probabilities]
    repeats = sum(mode.header.stamp == known[-1].header.stamp for mode in known) - 1
    assert repeats * HEARTBEAT_S < 0.1


def test_a_driver_that_stalls_sends_one_long_block_and_only_its_end_is_news(graph):
    graph.sensors.stalls_s.append(1.5)
    for topic in ("gait_phase", "perturbation_alarm"):
        graph.outsider.wait_for(topic, lambda it: it.left.reason == Reason.STALE_INPUT)
    stalled_ns = graph.sensors.last_ns["left_ankle"]
    wait_until_all_known(graph.outsider)
    since_s = [
        (nanoseconds(leg.stamp) - stalled_ns) / NS_PER_S
        for topic in ("gait_phase", "perturbation_alarm")
        for message in graph.outsider.messages(topic)
        for leg in parts(message)
        if not leg.reason
    ]
    assert max(since_s) > 1.4 and not [it for it in since_s if 0.05 < it < 1.4]


def test_a_node_that_falls_behind_skips_ahead_and_counts_the_loss(graph):
    pid = next(it.process.pid for it in graph.nodes.children if it.name == "gait_phase")
    os.kill(pid, signal.SIGSTOP)
    time.sleep(1.5)
    resumed_ns, heard = time.time_ns(), len(graph.outsider.heard["gait_phase"])
    os.kill(pid, signal.SIGCONT)
    wait_until_all_known(graph.outsider)
    known = [
        leg for m in graph.outsider.messages("gait_phase")[heard:] for leg in parts(m) if leg.phase
    ]
    # One message may have been on its way out when the node was stopped.
    assert min(nanoseconds(leg.stamp) for leg in known[2:]) > resumed_ns - NS_PER_S / 10

    def skipped():
        statuses = (s for report in graph.outsider.messages("/diagnostics") for s in report.status)
        ours = (s for s in statuses if s.name == f"/{graph.namespace}/gait_phase")
        return any(int(v.value) >= 150 for s in ours for v in s.values if v.key == "skipped")

    wait_until(skipped, "the count of skipped samples")
