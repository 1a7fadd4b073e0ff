"""The full rig on emulators, with the example controller, while an insole dies again and again."""

from itertools import groupby

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import String

from benchmarks.faulty_rig import FaultyRig
from benchmarks.results.faults import dead, with_fault
from gait_intent_ros.msg import LegPhase
from gait_intent_ros.nodes.runtime.graph import plan_graph
from gait_intent_ros.nodes.runtime.supervisor import NodeSpec, Supervisor
from gait_intent_ros.resources import share_directory
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import simulate
from gait_intent_ros.storage.rig_file import load_rig
from support.ros import OUTPUTS, Outsider, fresh_namespace, nanoseconds

CONTROLLER = NodeSpec("example_controller", "example_controller", {"bench_test": True})
TOPICS = {**OUTPUTS, "controller_state": String, "/diagnostics": DiagnosticArray}
# Three strides and a fifth of one, so that each death comes at another point of the stride.
EVERY_S, DEAD_S = 3.45, 2.3


def walk_with_deaths(folder, count):
    """What a subscriber heard, the intact walk, its start, and when the insole died."""
    rig = load_rig(share_directory() / "config/rigs/full.yaml")
    deaths_s = 5 + EVERY_S * np.arange(count)
    trial = intact = simulate([Activity("level_walk", deaths_s[-1] + 3)], rig.live_streams())
    for start_s in deaths_s:
        trial = with_fault(trial, "left_insole", dead, start_s, start_s + DEAD_S)
    namespace = fresh_namespace()
    with (
        FaultyRig(rig, trial, folder) as emulator,
        Outsider(namespace, TOPICS) as outsider,
        Supervisor([*plan_graph(emulator.rig_path).nodes, CONTROLLER], namespace),
    ):
        for topic in TOPICS:
            outsider.wait_for(topic)
        emulator.play()
        assert emulator.wait(deaths_s[-1] + 30)
    return outsider, intact, emulator.start_ns, deaths_s


def unsupported_ms(intact, times_ns, is_free, start_s):
    """The longest that the left leg was both loaded and free, around one death."""
    at_ns = np.arange(start_s * NS_PER_S, (start_s + EVERY_S) * NS_PER_S, NS_PER_MS).astype(int)
    at_ns = at_ns[at_ns < times_ns[-1]]
    free = np.array(is_free)[np.searchsorted(times_ns, at_ns, side="right") - 1]
    wrong = free & (intact.labels.at("left_contact", at_ns) == "1")
    return max((len(list(run)) for is_wrong, run in groupby(wrong) if is_wrong), default=0)


def test_a_loaded_leg_keeps_its_support_and_the_insole_is_named(tmp_path):
    outsider, intact, start_ns, deaths_s = walk_with_deaths(tmp_path, 5)
    legs = [message.left for message in outsider.messages("gait_phase")]
    # On the samples' own clock, so that the host's load cannot decide the test.
    times_ns = np.maximum.accumulate([nanoseconds(leg.stamp) - start_ns for leg in legs])
    swinging = [leg.phase == LegPhase.SWING for leg in legs]
    assert max(unsupported_ms(intact, times_ns, swinging, each) for each in deaths_s) <= 200

    states = [message.data.split()[0] for message in outsider.messages("controller_state")]
    releases = sum(free for free, _ in groupby(s.endswith(("/swing", "/free")) for s in states))
    assert releases >= 3 * len(deaths_s), "the leg is still let go in each swing"
    statuses = [s for report in outsider.messages("/diagnostics") for s in report.status]
    assert any(s.hardware_id == "left_insole" and "Check its cable" in s.message for s in statuses)
