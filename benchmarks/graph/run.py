"""One run of one graph on the full rig."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.graph.feeder import Feeder, Packet
from gait_intent_ros import topics
from gait_intent_ros.resources import share_directory
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.storage.rig_file import load_rig

FULL_RIG = share_directory() / "config" / "rigs" / "full.yaml"
WARM_UP_S = 5

_TIME_LIMIT = ["timeout", "--signal=KILL", "300"]
_SETTLE_S = 2


class Run(NamedTuple):
    latencies_ms: dict[str, list[float]]
    cores: dict[str, float]
    memory_mb: dict[str, float]
    lost: int


def run_graph(commands_for: Callable[[Path], dict[str, list[str]]], packets: list[Packet]) -> Run:
    """`commands_for` takes a rig file, and gives each process's name and its words after `-m`."""
    sensors = [topics.sensor_topic(name) for name in load_rig(FULL_RIG).streams]
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        feeder = stack.enter_context(closing(Feeder(FULL_RIG, Path(folder))))

        def start(words: list[str], **options: int) -> subprocess.Popen[str]:
            command = [*_TIME_LIMIT, sys.executable, "-m", *words]
            process = stack.enter_context(subprocess.Popen(command, text=True, **options))
            stack.callback(process.terminate)
            return process

        started = {
            name: start(words, stderr=subprocess.DEVNULL)
            for name, words in commands_for(feeder.rig_path).items()
        }
        subscriber = start(
            ["benchmarks.graph.subscriber", topics.FEATURES, *sensors],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        if not subscriber.stdout or not subscriber.stdout.readline():
            raise RuntimeError("The graph did not come up.")
        time.sleep(_SETTLE_S)
        nodes = {name: psutil.Process(p.pid).children()[0] for name, p in started.items()}
        warm = sum(packet.due_ns < WARM_UP_S * NS_PER_S for packet in packets)
        feeder.feed(packets[:warm])
        feeder.written_ns.clear()
        for node in nodes.values():
            node.cpu_percent()
        feeder.feed(packets[warm:])
        cores = {name: node.cpu_percent() / 100 for name, node in nodes.items()}
        memory_mb = {name: node.memory_info().rss / 1e6 for name, node in nodes.items()}
        heard = json.loads(subscriber.communicate("")[0])
    latencies_ms = {
        topic: [
            (arrival_ns - feeder.written_ns[cause]) / NS_PER_MS
            for cause, arrival_ns in arrivals_ns.items()
            if cause in feeder.written_ns
        ]
        for topic, arrivals_ns in heard["arrivals_ns"].items()
    }
    return Run(latencies_ms, cores, memory_mb, sum(heard["losses"].values()))
