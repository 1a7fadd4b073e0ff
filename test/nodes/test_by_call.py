"""Blocks from a device to the phase node in one process, on real rclpy."""

import time
from types import SimpleNamespace

import pytest
import yaml

from gait_intent_ros import msg
from gait_intent_ros.nodes.base import GaitNode
from gait_intent_ros.nodes.estimation.gait_phase import GaitPhaseNode
from gait_intent_ros.nodes.estimation.mode_classifier import ModeClassifierNode
from gait_intent_ros.nodes.inlet import connect_by_call
from gait_intent_ros.nodes.runtime.executor import LeanExecutor
from gait_intent_ros.nodes.runtime.spinning import ros_context
from gait_intent_ros.nodes.sources.outlet import Outlet
from gait_intent_ros.phase.estimator import phase_estimator
from gait_intent_ros.signals.block import NS_PER_MS, Source
from gait_intent_ros.signals.kinds import IMU_CHANNELS, SIDES
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import simulate
from support.ros import fresh_namespace, nanoseconds, wait_until

THIGHS = tuple(StreamSpec(f"{side}_thigh", IMU_CHANNELS, 100.0) for side in SIDES)
WALK = simulate([Activity("level_walk", 8)], THIGHS).blocks


@pytest.fixture
def joined(tmp_path):
    rig = tmp_path / "rig.yaml"
    rig.write_text(yaml.safe_dump({"streams": {spec.name: {"rate_hz": 100} for spec in THIGHS}}))
    namespace = fresh_namespace()
    with ros_context():
        device = GaitNode("device", namespace=namespace)
        device.outlets = {spec.name: Outlet(device, spec, Source.LIVE) for spec in THIGHS}
        options = {"namespace": namespace, "cli_args": ["--ros-args", "-p", f"rig:={rig}"]}
        phase = GaitPhaseNode(**options)
        nodes = [device, phase, ModeClassifierNode(**options)]
        connect_by_call(nodes)
        executor = LeanExecutor(nodes)

        def send(start, stop):
            """The node's clock follows the samples, so that the host's speed decides nothing."""
            for name, outlet in device.outlets.items():
                outlet.send(WALK[name][start:stop], start)
            phase.now_ns = lambda: int(WALK["left_thigh"].times_ns[stop - 1])
            executor.spin_once()

        yield SimpleNamespace(device=device, phase=phase, executor=executor, send=send)
        executor.shutdown()
        for node in nodes:
            node.destroy_node()


def spin_for(joined, duration_s):
    until_s = time.monotonic() + duration_s
    wait_until(lambda: joined.executor.spin_once() or time.monotonic() > until_s, "the time")


def test_both_legs_events_are_those_of_an_offline_run_with_no_subscription(joined):
    heard = []
    joined.device.create_subscription(msg.GaitEvents, "gait_events", heard.append, 100)
    spin_for(joined, 0.1)
    for start in range(0, 800, 2):
        joined.send(start, start + 2)
    spin_for(joined, 0.1)
    assert joined.phase.count_subscribers("sensors/left_thigh") == 0 == joined.phase.lost
    states = phase_estimator(THIGHS).push(*(block[:800] for block in WALK.values()))
    for side in SIDES:
        wanted = {state.heel_strike_ns for state in states if state.side == side} - {None}
        found = {nanoseconds(getattr(events, side).heel_strike) for events in heard} - {0}
        assert found == wanted and len(wanted) >= 3


def test_one_reader_serves_a_second_output_which_still_goes_stale(joined):
    heard = []
    joined.device.create_subscription(msg.LocomotionMode, "locomotion_mode", heard.append, 100)
    assert [len(outlet.listeners) for outlet in joined.device.outlets.values()] == [1, 1]
    assert joined.phase.count_subscribers("sensors/left_thigh") == 0
    for start in range(0, 800, 2):
        joined.send(start, start + 2)
        time.sleep(0.001)
    spin_for(joined, 0.3)
    assert "level_walk" in {it.name for it in heard}
    assert heard[-1].reason == msg.Reason.STALE_INPUT


def test_the_topic_is_written_for_whoever_listens(joined):
    heard = []
    joined.send(0, 2)
    joined.device.create_subscription(msg.SampleBlock, "sensors/left_thigh", heard.append, 9)
    spin_for(joined, 0.1)
    joined.send(2, 5)
    wait_until(lambda: joined.executor.spin_once() or heard, "a block")
    assert heard[0].first_index == 2 and list(heard[0].offsets)[-1] == 20 * NS_PER_MS


def test_a_device_at_a_foreign_rate_is_refused_by_call_too(joined):
    joined.device.outlets["left_thigh"].rate_hz = 50.0
    joined.send(0, 2)
    watches = joined.phase.watches
    assert watches["right_thigh"].stale_since_ns and not watches["left_thigh"].stale_since_ns
