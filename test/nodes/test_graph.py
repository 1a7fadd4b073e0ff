import os
import subprocess

import pytest

from gait_intent_ros.nodes.runtime.graph import plan_graph
from gait_intent_ros.nodes.runtime.isolation import enter_private_domain
from gait_intent_ros.resources import share_directory
from support.ros import GAIT_INTENT

RIGS = share_directory() / "config" / "rigs"
LOCAL = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
LOCAL_ON_HUMBLE = {**LOCAL, "ROS_LOCALHOST_ONLY": "1"}


def test_a_rig_gets_a_driver_for_each_device(model):
    nodes = plan_graph(RIGS / "demo.yaml", model).nodes
    assert {node.name: node.executable for node in nodes if "device" in node.parameters} == {
        "insoles_driver": "insole_driver",
        "left_imu_driver": "imu_driver",
        "right_imu_driver": "imu_driver",
        "muscles_driver": "emg_driver",
    }


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({}, LOCAL),
        ({"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}, {}),
        ({"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_DISTRO": "jazzy"}, LOCAL),
        ({"ROS_DISTRO": "humble", "ROS_LOCALHOST_ONLY": "0"}, LOCAL_ON_HUMBLE),
        ({"ROS_DISTRO": "humble", **LOCAL}, LOCAL_ON_HUMBLE),
        ({"ROS_DISTRO": "humble", "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT"}, {}),
    ],
)
def test_a_replay_stays_on_this_machine_unless_told(recording, monkeypatch, variables, expected):
    for name in (*LOCAL, "ROS_DISTRO"):
        monkeypatch.delenv(name, raising=False)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert plan_graph(recording=recording).environment == expected
    assert plan_graph(RIGS / "demo.yaml").environment == {}


@pytest.mark.parametrize(("distro", "expected"), [("jazzy", LOCAL), ("humble", LOCAL_ON_HUMBLE)])
def test_a_private_domain_has_no_way_out(monkeypatch, distro, expected):
    monkeypatch.setattr(os, "environ", {"ROS_DISTRO": distro, "ROS_STATIC_PEERS": "127.0.0.1"})
    domain = enter_private_domain()
    assert os.environ == {"ROS_DISTRO": distro, "ROS_DOMAIN_ID": str(domain), **expected}


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ([], "Give --rig"),
        (["--replay", "absent.csv"], "absent.csv"),
        (["--rig", RIGS / "demo.yaml", "--namespace", "a b"], "not a ROS namespace"),
        (["--rig", RIGS / "full.yaml", "--model", "MODEL"], "The model needs"),
    ],
)
def test_bad_input_is_one_message_before_any_node_starts(model, words, named):
    words = [model if word == "MODEL" else word for word in words]
    run = subprocess.run([*GAIT_INTENT, "run", *words], capture_output=True, text=True, timeout=60)
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (1, "", 1)
    assert named in run.stderr
