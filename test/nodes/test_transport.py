import os
import subprocess
import sys
from pathlib import Path

import pytest

from gait_intent_ros.nodes.runtime.transport import PROFILE_VARIABLES, use_shipped_profile


def test_both_distributions_get_the_same_settings_in_their_own_spelling(monkeypatch):
    texts = []
    for distro, variable in zip(("jazzy", "kilted"), PROFILE_VARIABLES, strict=True):
        monkeypatch.setattr(os, "environ", {"ROS_DISTRO": distro})
        use_shipped_profile()
        assert os.environ.keys() == {"ROS_DISTRO", variable}
        texts.append(Path(os.environ[variable]).read_text())
    jazzy, kilted = texts
    assert "<heartbeatPeriod><sec>0</sec><nanosec>100000000<" in jazzy
    assert kilted == jazzy.replace("heartbeatPeriod", "heartbeat_period")


def test_fast_dds_accepts_the_profile():
    """It would only print its refusal, and go on with its defaults."""
    program = (
        "from gait_intent_ros.nodes.runtime.transport import use_shipped_profile; "
        "use_shipped_profile(); "
        "import rclpy; rclpy.init(); rclpy.create_node('profiled').destroy_node(); rclpy.shutdown()"
    )
    run = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, timeout=60, check=True
    )
    assert "XMLPARSER" not in run.stdout + run.stderr


@pytest.mark.parametrize("name", [*PROFILE_VARIABLES, "FASTDDS_BUILTIN_TRANSPORTS"])
def test_a_choice_of_the_user_stands(monkeypatch, name):
    monkeypatch.setattr(os, "environ", {name: "theirs"})
    use_shipped_profile()
    assert os.environ == {name: "theirs"}
