"""Runs the bare graph and ours by turns, and compares them."""

import json
import math
import statistics
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.comparison import Comparison
from benchmarks.graph.feeder import Packet, packets_of, samples_per_packet
from benchmarks.graph.run import FULL_RIG, WARM_UP_S, Run, run_graph
from gait_intent_ros import topics
from gait_intent_ros.alarm.model import SLIP_SITES
from gait_intent_ros.mode.model import ModeModel
from gait_intent_ros.nodes.estimation.slip_detector import MIN_REPEAT_NS
from gait_intent_ros.nodes.runtime.graph import plan_graph
from gait_intent_ros.nodes.runtime.network import enter_private_domain
from gait_intent_ros.nodes.runtime.supervisor import process_words
from gait_intent_ros.pipeline.model_file import save_model
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.pipeline.train import train
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.streams import leg_streams
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import TRAINING_TOUR, simulate
from gait_intent_ros.storage.rig_file import load_rig

# Many short rounds, since a shared host changes its pace by the minute.
_ROUNDS = 5
_SLIP_EVERY_S, _SLIPS_A_LEG = 3.0, 2
_MEDIAN_TARGETS = {
    topics.PERTURBATION_ALARM: 1.2,
    topics.GAIT_PHASE: 1.2,
    topics.LOCOMOTION_MODE: 1.8,
}
_BARE = "bare rclpy"
_MEMORY_LIMIT_MB = 150


def measure(rounds: int = _ROUNDS) -> list[Comparison]:
    enter_private_domain()
    rig = load_rig(FULL_RIG)
    model = train([simulate(TRAINING_TOUR, rig.live_streams(), seed=1)], load_recipe())
    packets = packets_of(rig, walk := slipping_walk(rig))
    with tempfile.TemporaryDirectory() as folder:
        model_path = Path(folder) / "model.gait"
        save_model(model, model_path)
        graphs = (
            partial(_bare_commands, model.mode, packets, _alarming_packets(walk)),
            partial(our_commands, model_path, False),
            partial(our_commands, model_path, True),
        )
        runs = [[run_graph(graph, packets) for graph in graphs] for _ in range(rounds)]
    bare, ours, joined = map(list, zip(*runs, strict=True))
    return [*_compare(ours, bare, ""), *_compare(joined, bare, "one process: ")]


def slipping_walk(rig: Rig) -> Trial:
    slips = [Activity("level_walk", _SLIP_EVERY_S, slip=side) for side in SIDES * _SLIPS_A_LEG]
    return simulate([Activity("level_walk", WARM_UP_S), *slips], rig.live_streams(), seed=2)


def _compare(ours: list[Run], bare: list[Run], prefix: str) -> Iterator[Comparison]:
    """One process has no target for latency."""

    def row(
        figure: str, values: list[float], unit: str, name: str, most: float | None
    ) -> Comparison:
        return Comparison(prefix + figure, *values, unit, name, most)

    for topic in topics.OUTPUTS:
        pooled = [
            np.concatenate([run.latencies_ms[topic] for run in runs]) for runs in (ours, bare)
        ]
        for title, rank, most in (
            ("median", 50, _MEDIAN_TARGETS[topic]),
            ("99th percentile", 99, 2.0),
        ):
            # A graph that is starved of CPU may never give an output in time.
            values = [float(np.percentile(ms, rank)) if len(ms) else math.inf for ms in pooled]
            yield row(
                f"port to {topic}, {title} of {len(pooled[0]):,}",
                values,
                "ms",
                _BARE,
                None if prefix else most,
            )
    cores = [statistics.fmean(sum(run.cores.values()) for run in runs) for runs in (ours, bare)]
    yield row("CPU of the graph", cores, "cores", _BARE, 0.5 if prefix else 1.2)
    lost = sum(run.lost for run in ours)
    yield row("samples lost or skipped", [lost, 0], "", "none", 1.0)
    largest_mb = max(max(run.memory_mb.values()) for run in ours)
    yield row("memory of the largest process", [largest_mb, _MEMORY_LIMIT_MB], "MB", "limit", 1.0)
    total_mb = [sum(runs[-1].memory_mb.values()) for runs in (ours, bare)]
    yield row("memory of the graph", total_mb, "MB", _BARE, None)


def our_commands(model_path: Path, one_process: bool, rig_path: Path) -> dict[str, list[str]]:
    nodes = plan_graph(rig_path, model_path).nodes
    groups = [nodes] if one_process else [[node] for node in nodes]
    return {g[0].name: ["benchmarks.graph.traced", *process_words(g, "")] for g in groups}


def _alarming_packets(trial: Trial) -> list[str]:
    """Those that raise our alarms, so that the bare node raises its own for the same."""
    states = Pipeline(trial.streams, jobs=["alarm"]).run(trial.chunks()).alarm
    packets = []
    for side, onset_ns in {(it.side, it.onset_ns) for it in states if it.onset_ns}:
        (spec,) = leg_streams(trial.streams, side, SLIP_SITES)
        size = samples_per_packet(spec.rate_hz)
        row = int(trial.blocks[spec.name].times_ns.searchsorted(onset_ns))
        packets.append(f"{spec.name} {(row // size + 1) * size}")
    return packets


def _bare_commands(
    mode: ModeModel, packets: list[Packet], alarms: list[str], rig_path: Path
) -> dict[str, list[str]]:
    rig = load_rig(rig_path)
    specs = rig.live_streams()
    packet_bytes = {packet.stream: len(packet.data) for packet in packets}

    def sensors(*kinds: str) -> list[str]:
        return [topics.sensor_topic(spec.name) for spec in specs if spec.kind in kinds]

    nodes: dict[str, dict[str, object]] = {
        "gait_phase": {
            "inputs": sensors("insole"),
            "overheard": sensors("imu"),
            "output": topics.GAIT_PHASE,
            "kind": "GaitPhase",
            "fields": {},
        },
        "slip_detector": {
            "inputs": sensors("imu"),
            "overheard": sensors("insole"),
            "output": topics.PERTURBATION_ALARM,
            "kind": "PerturbationAlarm",
            "fields": {},
            "alarms": alarms,
            "min_interval_s": MIN_REPEAT_NS / NS_PER_S,
        },
        "feature_windower": {
            "inputs": [topics.sensor_topic(spec.name) for spec in mode.layout.needed_streams],
            "output": topics.FEATURES,
            "kind": "FeatureVector",
            "fields": {"values": [0.0] * mode.layout.size},
            "step_s": mode.layout.hop_ms / 1000,
        },
        "mode_classifier": {
            "inputs": [topics.FEATURES],
            "output": topics.LOCOMOTION_MODE,
            "kind": "LocomotionMode",
            "fields": {"class_names": mode.classes, "probabilities": [0.0] * len(mode.classes)},
        },
    }
    for name, device in rig.devices.items():
        own = [spec for spec in specs if rig.streams[spec.name].device == name]
        streams = [
            {
                "name": spec.name,
                "id": rig.streams[spec.name].id,
                "channels": spec.channels,
                "samples": samples_per_packet(spec.rate_hz),
            }
            for spec in own
        ]
        size = packet_bytes[own[0].name]
        nodes[f"{name}_driver"] = {"port": device.port, "packet_bytes": size, "streams": streams}
    return {name: ["benchmarks.graph.bare", name, json.dumps(o)] for name, o in nodes.items()}
