import shutil
import subprocess

import pytest

from gait_intent_ros.msg import LegAlarm, Source
from support.ros import Outsider, fresh_namespace


def test_the_replay_launch_file_plays_to_the_end(recording, model):
    pytest.importorskip("launch_ros", reason="ros2 launch has no wheel; source a native ROS")
    if not shutil.which("ros2"):
        pytest.skip("the ros2 command is not on the path")
    namespace = fresh_namespace()
    arguments = [f"bag:={recording}", f"model:={model}", f"namespace:={namespace}"]
    with Outsider(namespace) as outsider:
        command = ["ros2", "launch", "gait_intent_ros", "replay.launch.py", *arguments]
        launch = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert launch.returncode == 0 and "Traceback" not in launch.stdout + launch.stderr
    assert "stair_ascent" in {mode.name for mode in outsider.messages("locomotion_mode")}
    alarms = outsider.messages("perturbation_alarm")
    assert (LegAlarm.SLIP, Source.REPLAY) in {(alarm.right.state, alarm.source) for alarm in alarms}
