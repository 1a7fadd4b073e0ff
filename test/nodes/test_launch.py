"""Both launch files, and an include of each, under the real `ros2 launch`."""

import re
import shutil
import signal
import subprocess
from contextlib import contextmanager

import pytest
from rcl_interfaces.srv import GetParameters

from gait_intent_ros.devices.emulation import RigEmulator
from gait_intent_ros.msg import GaitPhase, LegAlarm, Reason, Source
from gait_intent_ros.resources import share_directory
from gait_intent_ros.storage.rig_file import load_rig
from support.ros import OUTPUTS, Outsider, fresh_namespace, node_process, node_processes, wait_until
from support.simulated import short_trial

pytest.importorskip("launch_ros", reason="ros2 launch has no wheel; source a native ROS")
pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="ros2 is not on the path")

USERS_FILE = """
from launch import LaunchDescription
from launch.actions import *
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import PushRosNamespace, SetRemap

def ours(name, **arguments):
    source = PythonLaunchDescriptionSource({folder!r} + "/" + name)
    return IncludeLaunchDescription(source, launch_arguments=arguments.items())

def generate_launch_description():
    names = ("model", "namespace", "params_file")
    theirs = [DeclareLaunchArgument(name, default_value="their_" + name) for name in names]
    show = LogInfo(msg=["theirs:", *(x for n in names for x in (" ", LaunchConfiguration(n)))])
    controller = ExecuteProcess(cmd=["sleep", "200"], name="controller")
    return LaunchDescription([controller, {actions}, show])
"""
KEPT = "theirs: their_model their_namespace their_params_file"


@pytest.fixture
def launched(tmp_path):
    @contextmanager
    def launch(*words):
        path = tmp_path / "log"
        with (
            path.open("w") as log,
            subprocess.Popen(
                ["ros2", "launch", "--noninteractive", *map(str, words)], stdout=log, stderr=log
            ) as process,
        ):
            try:
                yield process, path.read_text
            finally:
                process.send_signal(signal.SIGINT)
                try:
                    process.wait(30)
                finally:
                    process.kill()
        assert "Traceback" not in path.read_text()

    return launch


@pytest.fixture
def users_file(tmp_path):
    def write(actions):
        path = tmp_path / "robot.launch.py"
        path.write_text(
            USERS_FILE.format(folder=str(share_directory() / "launch"), actions=actions)
        )
        return path

    return write


@pytest.fixture
def rig(tmp_path):
    demo = load_rig(share_directory() / "config" / "rigs" / "demo.yaml")
    with RigEmulator(demo, short_trial(), tmp_path) as emulator:
        emulator.play(loop=True)
        yield emulator.rig_path


def is_known(message):
    return getattr(message, "left", message).reason == Reason.NONE


def test_the_replay_launch_file_plays_to_the_end(launched, recording, model):
    namespace = fresh_namespace()
    arguments = [f"bag:={recording}", f"model:={model}", f"namespace:={namespace}"]
    with (
        Outsider(namespace) as outsider,
        launched("gait_intent_ros", "replay.launch.py", *arguments) as (launch, _),
    ):
        assert launch.wait(120) == 0
    assert "stair_ascent" in {mode.name for mode in outsider.messages("locomotion_mode")}
    alarms = outsider.messages("perturbation_alarm")
    assert (LegAlarm.SLIP, Source.REPLAY) in {(alarm.right.state, alarm.source) for alarm in alarms}


def test_the_hardware_launch_file_takes_parameters_and_runs_once(launched, rig, model, tmp_path):
    namespace, params = fresh_namespace(), tmp_path / "params.yaml"
    params.write_text("/**/slip_detector: {ros__parameters: {sensitivity: 0.75}}")
    words = ["gait_intent_ros", "hardware.launch.py", f"rig:={rig}", f"namespace:={namespace}"]
    with (
        Outsider(namespace) as outsider,
        launched(*words, f"model:={model}", f"params_file:={params}"),
    ):
        for topic in OUTPUTS:
            outsider.wait_for(topic, is_known)
        answer = outsider.call("slip_detector/get_parameters", GetParameters, names=["sensitivity"])
        assert answer.values[0].double_value == 0.75
        second = subprocess.run(
            ["ros2", "launch", *words], capture_output=True, text=True, timeout=60
        )
    assert second.returncode == 1 and "already running" in second.stdout
    assert "Starting" not in second.stdout


def test_a_bad_params_file_is_refused_before_any_node_starts(launched, recording, tmp_path):
    params = tmp_path / "params.yaml"
    params.write_text("/**: {ros__parameters: {source: lvie}}")
    arguments = [f"bag:={recording}", f"params_file:={params}"]
    with launched("gait_intent_ros", "replay.launch.py", *arguments) as (launch, log):
        assert launch.wait(60) == 1
    assert "Did you mean 'live'?" in log() and "Starting" not in log()


def test_an_included_replay_spares_later_defaults_and_the_users_nodes(
    launched, users_file, recording
):
    namespace = fresh_namespace()
    include = f"ours('replay.launch.py', bag='{recording}', shutdown_at_end='false')"
    with (
        Outsider(namespace) as outsider,
        launched(users_file(f"PushRosNamespace('{namespace}'), {include}, *theirs")) as (
            launch,
            log,
        ),
    ):
        outsider.wait_for("gait_phase", is_known)
        outsider.wait_for("gait_phase", lambda phase: phase.left.reason == Reason.STALE_INPUT)
        wait_until(lambda: not node_processes(launch.pid, "player"), "the replay's end")
        heard = len(outsider.heard["gait_phase"])
        wait_until(lambda: len(outsider.heard["gait_phase"]) > heard + 100, "outputs to go on")
        assert launch.poll() is None and KEPT in log() and "sending signal" not in log()


def test_an_included_rig_ignores_earlier_values_and_restarts_in_its_scope(
    launched, users_file, rig
):
    namespace = fresh_namespace()
    include = f"ours('hardware.launch.py', rig='{rig}', namespace='{namespace}')"
    group = f"GroupAction([SetRemap('gait_phase', 'phase'), {include}], forwarding=False)"
    with (
        Outsider(namespace, {"phase": GaitPhase}) as outsider,
        launched(users_file(f"*theirs, {group}")) as (launch, log),
    ):
        outsider.wait_for("phase", is_known)
        rig.write_text("a typo")
        node_process(launch.pid, "gait_phase").kill()
        outsider.wait_for("phase", lambda phase: not is_known(phase))
        outsider.wait_for("phase", is_known)
    assert KEPT in log() and f"{rig} has been changed or moved" in log()


def test_a_restart_that_fails_is_retried_as_under_run(launched, recording, tmp_path):
    namespace, copy = fresh_namespace(), shutil.copy(recording, tmp_path / "walk.csv")
    arguments = [f"bag:={copy}", "play:=false", f"namespace:={namespace}"]
    with (
        Outsider(namespace) as outsider,
        launched("gait_intent_ros", "replay.launch.py", *arguments) as (launch, log),
    ):
        for topic in OUTPUTS:
            outsider.wait_for(topic)
        copy.unlink()
        node_process(launch.pid, "gait_phase").kill()
        wait_until(lambda: "restarting it in 1.6 s" in log(), "three failed restarts")
        outsider.wait_for("perturbation_alarm")
    assert re.findall(r"restarting it in (\S+) s", log())[:3] == ["0.2", "0.4", "0.8"]
    assert f"gait_phase: {copy}" in log()
