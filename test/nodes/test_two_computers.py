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
    """`shared` is let onto the network, as a live rig is. `private` is a replay as it comes."""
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
