"""The graph on one computer and the controller on another, with no DDS settings on either."""

import json
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from gait_intent_ros.msg import Reason
from support import hosts
from support.ros import GAIT_INTENT, wait_until

OUTPUTS = ("phase", "mode", "alarm")
CONTROLLER = [sys.executable, Path(hosts.__file__).with_name("far_controller.py")]
MS = 10**6


def printed_by(process):
    lines = []

    def collect():
        with process.stdout:
            for line in process.stdout:
                lines.append(json.loads(line))

    threading.Thread(target=collect, daemon=True).start()
    return lines


@pytest.fixture(scope="module")
def lab(recording, model):
    """`shared` is let onto the network. `private` is a replay as it comes."""
    with hosts.two_hosts() as (worn, far, cable):
        run = [*GAIT_INTENT, "run", "--replay", recording, "--loop", "--one-process", "--namespace"]
        worn.start(*run, "shared", "--model", model, discovery="SYSTEM_DEFAULT")
        private = worn.start(*run, "private", discovery="")
        witness = worn.start(*CONTROLLER, "witness", discovery="LOCALHOST", stdout=subprocess.PIPE)
        controller = far.start(*CONTROLLER, "control", discovery="", stdout=subprocess.PIPE)
        yield SimpleNamespace(
            cable=cable, private=private, published=printed_by(witness), read=printed_by(controller)
        )


def is_known(reading):
    return reading[0] == Reason.NONE


def next_cycle(lab, condition, what):
    seen = len(lab.read)
    return wait_until(lambda: next(filter(condition, lab.read[seen:]), None), what)


def all_known(lab):
    return next_cycle(lab, lambda c: all(is_known(c[name]) for name in OUTPUTS), "all three")


def test_all_three_outputs_arrive_and_a_replay_stays_on_its_own_computer(lab):
    all_known(lab)
    wait_until(lambda: any(is_known(m.get("private", [None])) for m in lab.published), "the replay")
    all_known(lab)
    lab.private.terminate()
    assert {cycle["private"][0] for cycle in lab.read} == {Reason.PUBLISHER_SILENT}
    sent = b"".join(lab.cable.from_first)
    assert b"/shared/gait_phase" in sent and b"private" not in sent


def test_a_cut_link_reads_as_unknown_within_100_ms_and_recovers(lab):
    all_known(lab)
    lab.cable.loss, cut_ns = 1.0, time.time_ns()
    time.sleep(1)
    next_cycle(lab, bool, "a cycle")
    lab.cable.loss, mended_ns = 0.0, time.time_ns()
    all_known(lab)
    # A cycle that began just before the link came back may read what came over it.
    meanwhile = [c for c in lab.read if cut_ns + 100 * MS <= c["time_ns"]]
    meanwhile = [c for c in meanwhile if c["time_ns"] < mended_ns][:-1]
    assert {cycle[name][0] for cycle in meanwhile for name in OUTPUTS} == {Reason.PUBLISHER_SILENT}


def test_a_link_that_loses_5_percent_gives_no_wrong_state(lab):
    all_known(lab)
    first, dropped, lab.cable.loss = len(lab.read), lab.cable.dropped, 0.05
    wait_until(lambda: lab.cable.dropped >= dropped + 100, "100 lost frames")
    cycles, lab.cable.loss = lab.read[first:], 0.0
    end_ns = time.time_ns()
    for name, max_age_ns in (("phase", 150 * MS), ("alarm", 150 * MS), ("mode", 400 * MS)):
        wait_until(
            lambda name=name: any(m[name][1] > end_ns for m in lab.published[-50:] if name in m),
            "the witness",
        )
        published = {tuple(message[name]) for message in lab.published if name in message}
        known = [cycle for cycle in cycles if is_known(cycle[name])]
        print(name, len(known), "of", len(cycles))
        assert known and {tuple(cycle[name]) for cycle in known} <= published
        assert max(cycle["time_ns"] - cycle[name][1] for cycle in known) <= max_age_ns


@pytest.mark.parametrize("clock", ["ahead", "behind"])
def test_a_controller_whose_clock_is_a_second_off_is_told_so(lab, clock):
    next_cycle(lab, lambda cycle: cycle[clock][0] == Reason.CLOCK_OFFSET, "the clock's offset")


@pytest.mark.parametrize("peers", [{}, {"ROS_STATIC_PEERS": "192.0.2.1"}], ids=["plain", "peer"])
def test_a_live_graph_serves_its_own_computer_alone_until_the_rig_opens_it(tmp_path, peers):
    streams = "streams: {left_foot: {rate_hz: 100}, right_foot: {rate_hz: 100}}"
    (tmp_path / "local.yaml").write_text(streams)
    (tmp_path / "subnet.yaml").write_text(f"{streams}\nnetwork: subnet")
    neighbour = [sys.executable, Path(hosts.__file__).with_name("neighbour.py")]
    spaces = ("local", "subnet", "lone_local", "lone_subnet")
    with hosts.two_hosts() as (worn, far, _):
        logs = {}
        for name in spaces[:2]:
            rig = tmp_path / f"{name}.yaml"
            words = ("run", "--rig", rig, "--one-process", "--namespace", name)
            logs[name] = worn.start(*GAIT_INTENT, *words, stdout=subprocess.PIPE).stdout
            alone = ("--ros-args", "-p", f"rig:={rig}", "-r", f"__ns:=/lone_{name}")
            worn.start(Path(sys.prefix, "lib/gait_intent_ros/gait_phase"), *alone)
        near = printed_by(worn.start(*neighbour, "left_foot", *spaces, stdout=subprocess.PIPE))
        outside = printed_by(
            far.start(*neighbour, "right_foot", *spaces, variables=peers, stdout=subprocess.PIPE)
        )

        def latest(lines, name):
            return lines[-1][name] if lines else {}

        both = {"heard": True, "fed": ["left", "right"], "set": True}
        wait_until(lambda: latest(outside, "subnet") == both, "the open graph")
        wait_until(lambda: latest(outside, "lone_subnet").get("heard"), "the open node")
        wait_until(lambda: latest(near, "local").get("set"), "the graph, from its own computer")
        wait_until(lambda: latest(near, "lone_local").get("fed"), "the node, from its own computer")
        # Longer than DDS takes between two calls to its peers.
        time.sleep(4)
        for name in ("local", "lone_local"):
            assert latest(outside, name) == {"heard": False, "fed": [], "set": False}
            assert latest(near, name)["fed"] == ["left"]
        said = {name: log.readline() + log.readline() for name, log in logs.items()}
    assert "stays on this computer" in said["local"] and "is open to other" in said["subnet"]
