"""`evaluate --published` on bags laid out as `ros2 bag record` makes them, with known faults."""

import json
from functools import cache

import pytest
from rclpy.serialization import serialize_message
from rosbags.rosbag2 import Reader, Writer

from gait_intent_ros import msg
from gait_intent_ros.cli.main import main
from gait_intent_ros.cli.offline import evaluate
from gait_intent_ros.nodes.conversions import fill_leg_alarm, fill_leg_phase, fill_mode, set_stamp
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.recordings.bags.types import typestore
from gait_intent_ros.recordings.writing import write_recording
from gait_intent_ros.signals.states import Alarm, AlarmState, Phase, PhaseState
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, Activity, simulate

MS, S = 10**6, 10**9
AGE_NS = 12 * MS
STREAMS = [spec for spec in DEMO_STREAMS if spec.kind != "emg"]
KINDS = {
    "gait_phase": "GaitPhase",
    "locomotion_mode": "LocomotionMode",
    "perturbation_alarm": "PerturbationAlarm",
    "strides": "Stride",
}


@cache
def walk():
    trial = simulate([Activity("level_walk", 8), Activity("level_walk", 4, "right")], STREAMS)
    return trial, Pipeline(trial.streams).run(trial.chunks())


def outputs(alter):
    """(arrival, topic, message) of a graph that gives the offline states, and always the true mode.

    `alter(arrival_ns, state)` gives both as they are to be, or None for a message that is lost.
    """
    trial, states = walk()
    legs = {
        "gait_phase": (states.phase, msg.GaitPhase(source=1), fill_leg_phase),
        "perturbation_alarm": (states.alarm, msg.PerturbationAlarm(source=1), fill_leg_alarm),
    }
    for topic, (series, message, fill) in legs.items():
        for original in series:
            if altered := alter(original.time_ns + AGE_NS, original):
                arrival_ns, state = altered
                fill(getattr(message, state.side), state)
                yield arrival_ns, topic, serialize_message(message)
    mode = msg.LocomotionMode(source=1)
    for time_ns in range(trial.start_ns, trial.end_ns, 20 * MS):
        state = states.mode[0]._replace(time_ns=time_ns, mode="level_walk", reason=0, confidence=1)
        fill_mode(mode, state)
        if altered := alter(time_ns + AGE_NS, state):
            yield altered[0], "locomotion_mode", serialize_message(mode)
    stride = msg.Stride(source=1, side="left", duration=1.25)
    set_stamp(stride.header.stamp, 9 * S)
    yield 9 * S, "strides", serialize_message(stride)


@pytest.fixture(scope="module")
def sensors(tmp_path_factory):
    path = tmp_path_factory.mktemp("sensors") / "walk.mcap"
    write_recording(walk()[0], path)
    return path


@pytest.fixture
def score(sensors, tmp_path, monkeypatch):
    # Drawing takes most of the time, and test_bag_loop.py does it.
    monkeypatch.delitem(evaluate._REPORTS, "report.html")

    def scored(alter=lambda *unchanged: unchanged, namespaces=("/exo",)):
        with Reader(sensors) as reader, Writer(tmp_path / "bag", version=8) as writer:
            kinds = {it.topic: it.msgtype for it in reader.connections}
            rows = [(time_ns, it.topic, data) for it, time_ns, data in reader.messages()]
            for space in namespaces:
                kinds |= {f"{space}/{t}": f"gait_intent_ros/msg/{k}" for t, k in KINDS.items()}
                rows += [(at_ns, f"{space}/{t}", data) for at_ns, t, data in outputs(alter)]
            connections = {
                topic: writer.add_connection(topic, kind, typestore=typestore())
                for topic, kind in kinds.items()
            }
            for time_ns, topic, data in sorted(rows, key=lambda row: row[0]):
                writer.write(connections[topic], time_ns, data)
        words = ["evaluate", str(tmp_path / "bag"), "--published", "--report", str(tmp_path / "r")]
        if main(words):
            return None
        delivery = json.loads((tmp_path / "r" / "delivery.json").read_text())["outputs"]
        values = {o: {n: f["value"] for n, f in figures.items()} for o, figures in delivery.items()}
        return report_in(tmp_path / "r"), values

    return scored


def report_in(folder):
    (evaluation,) = json.loads((folder / "report.json").read_text())["evaluations"]
    return evaluation


def test_a_faultless_run_scores_as_it_does_offline(score, sensors, tmp_path, capsys):
    published, delivery = score()
    assert "Delivery" in capsys.readouterr().out
    assert main(["evaluate", str(sensors), "--report", str(tmp_path / "offline")]) == 0
    offline = report_in(tmp_path / "offline")
    assert published.keys() == offline.keys()
    assert published["pooled"].keys() == offline["pooled"].keys()
    assert published["pooled"]["slip"]["found"]["count"] == 1
    for job in ("phase", "slip"):
        for name, figure in offline["pooled"][job].items():
            assert published["pooled"][job][name] == pytest.approx(figure, abs=0.01), name
    assert published["pooled"]["mode"]["accuracy"]["value"] == 100
    assert any(it["value"] == 1.25 for it in published["pooled"]["strides"].values())
    assert delivery["mode"]["median_age"] == 12
    assert {figures["dropouts"] for figures in delivery.values()} == {0}
    assert delivery["left phase"]["differs_from_offline"] == 0
    (warning,) = published["warnings"]
    assert "the mode differs" in warning and "--model" in warning


def test_silence_lateness_and_a_wrong_state_are_each_found_and_placed(score):
    (onset_ns,) = walk()[0].labels.slip_onsets_ns("right")

    def alter(arrival_ns, state):
        if isinstance(state, PhaseState) and 6 * S <= state.time_ns < 7 * S:
            wrong = Phase.STANCE if state.side == "left" else state.phase
            return arrival_ns, state._replace(phase=wrong)
        if isinstance(state, AlarmState) and 0 <= state.time_ns - onset_ns < 2 * S:
            return max(arrival_ns, onset_ns + 2 * S), state
        is_lost = not hasattr(state, "side") and 3 * S < state.time_ns < 4 * S
        return None if is_lost else (arrival_ns, state)

    published, delivery = score(alter)
    assert published["pooled"]["slip"]["found"]["count"] == 0
    assert delivery["right alarm"]["longest_dropout"] == pytest.approx(2000 - 75, abs=30)
    assert delivery["mode"]["longest_dropout"] == pytest.approx(1000 - 75, abs=1)
    assert published["pooled"]["mode"]["unknown"]["value"] == pytest.approx(92.5 / 11, abs=0.6)
    assert delivery["left phase"]["differs_from_offline"] > 8
    assert delivery["right phase"]["differs_from_offline"] == 0
    said = "\n".join(published["warnings"])
    longest = "longest at 6.00 s, for 1,000 ms: mainly stance"
    assert f"left phase differs from an offline run, {longest}" in said
    assert "mode was silent or late 1 time, which counts as unknown; longest at 3.0" in said


def test_a_recorder_on_another_clock_and_an_alarm_from_before_the_bag(score):
    def alter(arrival_ns, state):
        if isinstance(state, AlarmState) and state.time_ns < S // 4:
            state = state._replace(state=Alarm.SLIP, reason=0, onset_ns=-S // 4)
        return arrival_ns + 1000 * S, state

    published, delivery = score(alter)
    assert "the recorder's clock was 1,000.0 s from the stamps" in published["warnings"][0]
    assert published["pooled"]["slip"]["found"]["count"] == 1
    assert published["pooled"]["slip"]["false_alarms"]["count"] == 0
    assert delivery["left phase"]["dropouts"] == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"namespaces": ()}, "holds no published outputs"),
        ({"namespaces": ("/a", "/b")}, "holds both /a/gait_phase and /b/gait_phase"),
        ({"alter": lambda at, it: (at, it._replace(time_ns=it.time_ns % (6 * S)))}, "jumps back"),
    ],
)
def test_refusals(score, capsys, tmp_path, options, message):
    assert score(**options) is None
    assert message in capsys.readouterr().err and not (tmp_path / "r").exists()


def test_a_table_holds_no_outputs(tmp_path, capsys):
    (tmp_path / "walk.csv").write_text("time,emg.a\n0,1\n0.01,2\n")
    assert main(["evaluate", str(tmp_path / "walk.csv"), "--published"]) == 1
    assert "holds no published outputs" in capsys.readouterr().err
