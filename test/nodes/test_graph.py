import subprocess
from pathlib import Path

import pytest

from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.runtime.graph import plan_graph
from gait_intent_ros.resources import share_directory
from support.ros import GAIT_INTENT

RIGS = share_directory() / "config" / "rigs"


def test_a_rig_gets_a_driver_for_each_device(model):
    nodes = plan_graph(RIGS / "demo.yaml", model).nodes
    assert {node.name: node.executable for node in nodes if "device" in node.parameters} == {
        "insoles_driver": "insole_driver",
        "left_imu_driver": "imu_driver",
        "right_imu_driver": "imu_driver",
        "muscles_driver": "emg_driver",
    }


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


@pytest.mark.parametrize("name", ["demo", "Demo", "config/rigs/demo.yaml"])
def test_an_example_rig_is_found_by_its_name_outside_a_clone(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert {node.path("rig") for node in plan_graph(Path(name)).nodes} == {RIGS / "demo.yaml"}
    for wrong, message in (("demo.yaml", "does not exist"), ("dmeo", "Did you mean 'demo'")):
        with pytest.raises(InputError, match=message):
            plan_graph(Path(wrong))
