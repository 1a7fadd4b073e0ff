"""One `gait-intent run`, while its files are edited, its nodes killed and its topics contested."""

import re
import shutil
import subprocess
from types import SimpleNamespace

import psutil
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.srv import GetParameters, ListParameters

from gait_intent_ros.msg import GaitPhase, Reason, Source
from gait_intent_ros.nodes.runtime.graph import plan_graph
from gait_intent_ros.nodes.runtime.params_file import PARAMETER_TYPES
from gait_intent_ros.nodes.runtime.supervisor import NodeSpec, Supervisor
from gait_intent_ros.resources import share_directory
from support.ros import (
    GAIT_INTENT,
    OUTPUTS,
    Outsider,
    fresh_namespace,
    node_process,
    started,
    wait_until,
)

DEMO_RIG = share_directory() / "config" / "rigs" / "demo.yaml"


@pytest.fixture(scope="module")
def graph(recording, model, tmp_path_factory):
    folder, namespace = tmp_path_factory.mktemp("run"), fresh_namespace()
    files = SimpleNamespace(
        recording=shutil.copy(recording, folder / "walk.csv"),
        model=shutil.copy(model, folder / "model.gait"),
        rig=folder / "rig.yaml",
        params=folder / "params.yaml",
        log=folder / "log",
    )
    files.rig.write_text("slip: {sensitivity: 0.25}")
    # The player has the original, so it plays on while the copy is moved.
    files.params.write_text(f"/**/player: {{ros__parameters: {{recording: '{recording}'}}}}")
    words = ["run", "--replay", files.recording, "--loop", "--namespace", namespace]
    options = ["--rig", files.rig, "--model", files.model, "--params-file", files.params]
    with (
        Outsider(namespace, {**OUTPUTS, "/diagnostics": DiagnosticArray}) as outsider,
        files.log.open("w") as log,
        started(*words, *options, stderr=log) as run,
    ):
        outsider.wait_for("locomotion_mode", is_known)
        yield SimpleNamespace(
            run=run, outsider=outsider, namespace=namespace, words=words, **vars(files)
        )
        assert run.poll() is None and "Traceback" not in files.log.read_text()


def is_known(message):
    return getattr(message, "left", message).reason == Reason.NONE


def status_of(graph, node, level):
    name = f"/{graph.namespace}/{node}"
    report = graph.outsider.wait_for(
        "/diagnostics",
        lambda report: (report.status[0].name, report.status[0].level) == (name, level),
    )
    return report.status[0]


def test_a_second_graph_refuses_to_start_and_names_the_first(graph):
    second = subprocess.run(
        [*GAIT_INTENT, *graph.words], capture_output=True, text=True, timeout=60
    )
    assert (second.returncode, second.stderr.count("\n")) == (1, 1)
    assert "graph is already running" in second.stderr and "--namespace NAME" in second.stderr


def test_a_graph_that_is_still_starting_is_found_and_a_killed_one_is_not():
    words = ["run", "--rig", DEMO_RIG, "--namespace", fresh_namespace()]
    with started(*words, stdout=subprocess.PIPE) as first:
        assert first.stdout.readline().startswith("Starting")
        nodes = wait_until(lambda: psutil.Process(first.pid).children(), "the nodes")
        for node in nodes:
            node.suspend()
        second = subprocess.run([*GAIT_INTENT, *words], capture_output=True, text=True, timeout=60)
        assert second.returncode == 1 and "already running" in second.stderr
        first.kill()
        for node in {*nodes, *psutil.Process(first.pid).children()}:
            node.kill()
    with started(*words, stdout=subprocess.PIPE) as third:
        assert third.stdout.readline().startswith("Starting")


def test_a_node_that_was_started_by_hand_is_found_too():
    namespace = fresh_namespace()
    (node, *_) = plan_graph(DEMO_RIG).nodes
    with Supervisor([node], namespace), Outsider(namespace) as outsider:
        outsider.wait_for("gait_phase")
        words = [*GAIT_INTENT, "run", "--rig", DEMO_RIG, "--namespace", namespace]
        second = subprocess.run(words, capture_output=True, text=True, timeout=60)
    assert second.returncode == 1 and "(its nodes: gait_phase)" in second.stderr


def test_a_second_node_is_an_error_only_if_it_has_the_same_source(graph):
    rivals = [
        NodeSpec("gait_phase", "gait_phase", {"recording": str(graph.recording)}),
        NodeSpec("slip_detector", "slip_detector", {"rig": str(DEMO_RIG), "source": "live"}),
    ]
    with Supervisor(rivals, graph.namespace):
        graph.outsider.wait_for("/diagnostics", lambda r: "Another graph" in r.status[0].message)
        graph.outsider.wait_for("perturbation_alarm", lambda it: it.source == Source.LIVE)
        for _ in range(3):
            status_of(graph, "slip_detector", DiagnosticStatus.ERROR)
    status_of(graph, "gait_phase", DiagnosticStatus.OK)
    statuses = [report.status[0] for report in graph.outsider.messages("/diagnostics")]
    named = {status.name for status in statuses if "Another graph" in status.message}
    assert named == {f"/{graph.namespace}/gait_phase"}


def test_remappings_and_parameters_reach_every_node(recording):
    namespace = fresh_namespace()
    words = ["run", "--replay", recording, "--namespace", namespace, "--no-player", "--ros-args"]
    with (
        Outsider(namespace, {"phase": GaitPhase, **OUTPUTS}) as outsider,
        started(*words, "-r", "gait_phase:=phase", "-p", "sensitivity:=0.75"),
    ):
        outsider.wait_for("phase")
        outsider.wait_for("perturbation_alarm")
        answer = outsider.call("slip_detector/get_parameters", GetParameters, names=["sensitivity"])
    assert answer.values[0].double_value == 0.75 and not outsider.messages("gait_phase")


def test_the_parameters_that_a_file_is_checked_against_are_those_of_the_nodes(graph):
    declared = {"device": str}
    for node in ("slip_detector", "gait_phase", "mode_classifier", "feature_windower", "player"):
        names = graph.outsider.call(f"{node}/list_parameters", ListParameters).result.names
        values = graph.outsider.call(f"{node}/get_parameters", GetParameters, names=names).values
        kinds = {1: bool, 3: float, 4: str}
        declared |= {name: kinds[value.type] for name, value in zip(names, values, strict=True)}
    declared.pop("start_type_description_service", None)
    assert declared == PARAMETER_TYPES


def test_a_node_comes_back_with_the_rig_and_the_model_that_the_graph_started_with(graph):
    graph.rig.write_text("slip: {sensitivity: 0.75}")
    moved = graph.model.rename(graph.model.with_name("moved.gait"))
    node_process(graph.run.pid, "slip_detector").kill()
    wait_until(lambda: "restarting" in graph.log.read_text(), "the notice")
    graph.rig.write_text("slip: {sensitivty: 0.75}")
    node_process(graph.run.pid, "mode_classifier").kill()
    wait_until(lambda: graph.log.read_text().count("restarting") == 2, "the notice")
    graph.outsider.wait_for("locomotion_mode", lambda mode: not is_known(mode))
    graph.outsider.wait_for("locomotion_mode", is_known)
    graph.outsider.wait_for("perturbation_alarm", is_known)
    service = "slip_detector/get_parameters"
    (value,) = graph.outsider.call(service, GetParameters, names=["sensitivity"]).values
    assert value.double_value == 0.25
    for path in (graph.rig, graph.model):
        assert graph.log.read_text().count(f"{path} has been changed or moved") == 2
    moved.rename(graph.model)


def test_a_restart_that_fails_is_retried_ever_more_slowly_while_the_rest_go_on(graph):
    def delays_s():
        return re.findall(r"gait_phase .*restarting it in (\S+) s", graph.log.read_text())

    victim = node_process(graph.run.pid, "gait_phase")
    others = set(psutil.Process(graph.run.pid).children()) - {victim}
    moved = graph.recording.rename(graph.recording.with_name("moved.csv"))
    victim.kill()
    wait_until(lambda: len(delays_s()) >= 3, "two failed restarts")
    assert delays_s()[:3] == ["0.2", "0.4", "0.8"]
    assert f"gait_phase: {graph.recording}" in graph.log.read_text()
    graph.outsider.wait_for("locomotion_mode", is_known)
    graph.outsider.wait_for("perturbation_alarm", is_known)
    moved.rename(graph.recording)
    graph.outsider.wait_for("gait_phase", is_known)
    assert others < set(psutil.Process(graph.run.pid).children())
