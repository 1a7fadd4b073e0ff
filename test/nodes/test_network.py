import os
import subprocess
import sys
from pathlib import Path

import pytest

from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.runtime.network import (
    PROFILE_VARIABLES,
    enter_private_domain,
    listeners_reach,
    reach_of,
)
from gait_intent_ros.signals.block import Source

OLD, NEW = PROFILE_VARIABLES
RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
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


@pytest.mark.parametrize("network", ["local", "subnet"])
def test_both_distributions_get_the_same_settings_in_their_own_spelling(monkeypatch, network):
    texts = []
    for distro, variable in zip(("jazzy", "kilted"), PROFILE_VARIABLES, strict=True):
        monkeypatch.setattr(os, "environ", {"ROS_DISTRO": distro})
        environment = reach_of(network, Source.LIVE).environment
        assert environment.keys() & PROFILE_VARIABLES == {variable}
        texts.append(Path(environment[variable]).read_text())
    jazzy, kilted = texts
    assert "<heartbeatPeriod><sec>0</sec><nanosec>100000000<" in jazzy and "SHM" not in jazzy
    assert kilted == jazzy.replace("heartbeatPeriod", "heartbeat_period")


@pytest.mark.parametrize(
    ("variables", "live_is_local", "replay_is_local"),
    [
        ({}, True, True),
        ({RANGE: "SUBNET"}, True, False),
        ({RANGE: "SYSTEM_DEFAULT"}, True, False),
        ({RANGE: "SUBNET", "ROS_DISTRO": "jazzy"}, True, True),
        ({RANGE: "LOCALHOST", "ROS_LOCALHOST_ONLY": "1"}, True, True),
        ({OLD: "theirs.xml", "CYCLONEDDS_URI": "peers.xml"}, True, True),
        ({"ROS_STATIC_PEERS": "far"}, False, False),
        ({"ROS_STATIC_PEERS": "far", "ROS_DISTRO": "humble"}, True, True),
        ({"ROS_DISCOVERY_SERVER": "far:11811"}, False, False),
    ],
)
def test_what_opens_a_graph(monkeypatch, variables, live_is_local, replay_is_local):
    monkeypatch.setattr(os, "environ", variables)
    for source, is_local in ((Source.LIVE, live_is_local), (Source.REPLAY, replay_is_local)):
        reach = reach_of("local", source)
        assert ("stays on this computer" in reach.account) == is_local
        assert reach.environment[OLD].endswith("_local.xml") == is_local
        # Either would bring back a transport that listens everywhere.
        assert not is_local or reach.environment[RANGE] == "SYSTEM_DEFAULT"
        assert not is_local or "ROS_LOCALHOST_ONLY" not in reach.environment
    assert "is open to other computers" in reach_of("subnet", Source.LIVE).account


@pytest.mark.parametrize("middleware", ["rmw_zenoh_cpp", "rmw_cyclonedds_cpp"])
def test_a_middleware_that_cannot_be_kept_local_is_refused(monkeypatch, middleware):
    environment = {**os.environ, "RMW_IMPLEMENTATION": middleware}
    words = [sys.executable, "-m", "gait_intent_ros", "run", "--rig", "demo"]
    run = subprocess.run(words, env=environment, capture_output=True, text=True, timeout=60)
    assert run.returncode == 1 and run.stderr.count("\n") == 1
    assert f"With {middleware}, the graph cannot be kept on this computer" in run.stderr
    monkeypatch.setattr(os, "environ", environment)
    with pytest.raises(InputError, match="network: subnet"):
        reach_of("local", Source.REPLAY)
    assert reach_of("subnet", Source.LIVE).environment["RMW_IMPLEMENTATION"] == middleware


def test_a_private_domain_has_no_way_out(monkeypatch):
    monkeypatch.setattr(os, "environ", {"ROS_STATIC_PEERS": "far", "RMW_IMPLEMENTATION": "other"})
    domain = enter_private_domain()
    environment = reach_of("subnet", Source.SIMULATED).environment
    assert environment["ROS_DOMAIN_ID"] == str(domain) and "ROS_STATIC_PEERS" not in environment
    assert environment[OLD].endswith("_local.xml")


def test_humble_gets_the_profile_of_jazzy(monkeypatch):
    monkeypatch.setattr(os, "environ", {"ROS_DISTRO": "humble"})
    listeners_reach().enter()
    assert Path(os.environ[OLD]).name == "jazzy.xml"


@pytest.mark.parametrize(
    ("distro", "name"),
    [("jazzy", OLD), ("kilted", OLD), ("kilted", NEW), ("jazzy", "FASTDDS_BUILTIN_TRANSPORTS")],
)
def test_a_choice_of_the_user_stands(monkeypatch, capsys, distro, name):
    monkeypatch.setattr(os, "environ", {"ROS_DISTRO": distro, name: "theirs"})
    listeners_reach().enter()
    assert os.environ == {"ROS_DISTRO": distro, name: "theirs"} and not capsys.readouterr().err


@pytest.mark.parametrize("distro", ["humble", "jazzy"])
def test_a_profile_in_the_variable_that_is_ignored_gets_one_warning(monkeypatch, capsys, distro):
    monkeypatch.setattr(os, "environ", {"ROS_DISTRO": distro, NEW: "theirs"})
    listeners_reach().enter()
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
