import os
import subprocess
import sys
from pathlib import Path

import pytest

from gait_intent_ros.nodes.runtime.transport import PROFILE_VARIABLES, use_shipped_profile

OLD, NEW = PROFILE_VARIABLES
UNTIL_THE_FIRST_NODE = f"""
import os, sys
from rclpy.node import Node
from gait_intent_ros.cli.main import main

def make_and_tell(*arguments, make=Node.__init__, **options):
    profile = os.environ.get("{OLD}") or os.environ.get("{NEW}")
    make(*arguments, **options)
    print(profile, flush=True)
    os._exit(0)

Node.__init__ = make_and_tell
main(sys.argv[1:])
"""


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


def test_humble_gets_the_profile_of_jazzy(monkeypatch):
    monkeypatch.setattr(os, "environ", {"ROS_DISTRO": "humble"})
    use_shipped_profile()
    assert Path(os.environ[OLD]).name == "jazzy.xml"


@pytest.mark.parametrize(
    ("distro", "name"),
    [("jazzy", OLD), ("kilted", OLD), ("kilted", NEW), ("jazzy", "FASTDDS_BUILTIN_TRANSPORTS")],
)
def test_a_choice_of_the_user_stands(monkeypatch, capsys, distro, name):
    monkeypatch.setattr(os, "environ", {"ROS_DISTRO": distro, name: "theirs"})
    use_shipped_profile()
    assert os.environ == {"ROS_DISTRO": distro, name: "theirs"} and not capsys.readouterr().err


@pytest.mark.parametrize("distro", ["humble", "jazzy"])
def test_a_profile_in_the_variable_that_is_ignored_gets_one_warning(monkeypatch, capsys, distro):
    monkeypatch.setattr(os, "environ", {"ROS_DISTRO": distro, NEW: "theirs"})
    use_shipped_profile()
    use_shipped_profile()
    (warning,) = capsys.readouterr().err.splitlines()
    assert f"ignores {NEW}" in warning and f"Name it in {OLD}" in warning
    assert Path(os.environ[OLD]).name == "jazzy.xml"


@pytest.mark.parametrize("command", ["monitor", "record", "check"])
def test_each_command_starts_ros_with_a_profile_that_fast_dds_accepts(command, tmp_path):
    """It would only print its refusal, and go on with its defaults."""
    rig = tmp_path / "rig.yaml"
    rig.write_text(
        "devices: {imu: {protocol: ros_imu}}\n"
        "streams: {left_foot: {device: imu, topic: imu, rate_hz: 100}}"
    )
    words = {"record": ["--out", tmp_path / "bag"], "check": ["--rig", rig]}.get(command, [])
    environment = {name: value for name, value in os.environ.items() if name not in (OLD, NEW)}
    run = subprocess.run(
        [sys.executable, "-c", UNTIL_THE_FIRST_NODE, command, *words],
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert "config/fastdds/" in run.stdout, run.stderr
    assert "XMLPARSER" not in run.stdout + run.stderr
