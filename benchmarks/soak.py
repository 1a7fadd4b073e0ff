"""`make soak`: the graph on emulators, while sensors fail, nodes die and the CPU is busy."""

import argparse
import itertools
import json
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from benchmarks.faulty_rig import FaultyRig
from benchmarks.soak_faults import BARE_NODE, Soak
from benchmarks.soak_observer import observing
from gait_intent_ros import topics
from gait_intent_ros.nodes.runtime.graph import plan_graph
from gait_intent_ros.nodes.runtime.network import enter_private_domain
from gait_intent_ros.nodes.runtime.supervisor import SUPERVISOR_PID_VARIABLE, Supervisor
from gait_intent_ros.pipeline.model import Model
from gait_intent_ros.pipeline.model_file import save_model
from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.pipeline.train import train
from gait_intent_ros.resources import share_directory
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import TOUR, TRAINING_TOUR, simulate
from gait_intent_ros.storage.rig_file import load_rig

_MAX_GROWTH_OVER_BARE_MB = 2
_REST_S = 2.0
# A kill gives a node fresh memory, so kills stop early enough for a leak to show.
_FRACTION_WITH_KILLS = 0.35


@contextmanager
def soaking(rig: Rig, model: Model, namespace: str = "soak") -> Iterator[Soak]:
    """The wearer never slips, so every alarm is a false one."""
    script = [Activity(activity.mode, activity.duration_s) for activity in TOUR]
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        model_path = Path(name) / "model.gait"
        save_model(model, model_path)
        trial = simulate(script, rig.live_streams(), seed=2)
        emulator = stack.enter_context(FaultyRig(rig, trial, Path(name)))
        nodes = plan_graph(emulator.rig_path, model_path).nodes
        supervisor = stack.enter_context(Supervisor(nodes, namespace))
        bare_pid = stack.enter_context(_bare_node(rig, namespace))
        observer = stack.enter_context(observing(namespace))
        over = threading.Event()

        def supervise() -> None:
            while not over.wait(0.05):
                supervisor.poll()

        thread = threading.Thread(target=supervise)
        thread.start()
        stack.callback(thread.join)
        stack.callback(over.set)
        emulator.play(loop=True)
        yield Soak(rig, emulator, supervisor, observer, bare_pid)


@contextmanager
def _bare_node(rig: Rig, namespace: str) -> Iterator[int]:
    """It meets the same traffic, stalls and restarts, so its growth is the middleware's own."""
    inputs = [f"/{namespace}/{topics.sensor_topic(name)}" for name in rig.streams]
    options = {
        "inputs": inputs,
        "output": f"/{namespace}/{BARE_NODE}",
        "kind": "GaitPhase",
        "fields": {},
        "min_interval_s": 0.008,
    }
    with subprocess.Popen(
        [sys.executable, "-m", "benchmarks.graph.bare", BARE_NODE, json.dumps(options)],
        cwd=Path(__file__).parents[1],
        env={**os.environ, SUPERVISOR_PID_VARIABLE: str(os.getpid())},
    ) as process:
        try:
            yield process.pid
        finally:
            process.kill()


def report(soak: Soak, growth_mb: dict[str, float], late_mb: dict[str, float]) -> bool:
    print("\n| fault | times | seen, median / worst | recovered, median / worst |")
    print("|---|---|---|---|")
    late = 0
    for kind in dict.fromkeys(outcome.fault.kind for outcome in soak.outcomes):
        outcomes = [outcome for outcome in soak.outcomes if outcome.fault.kind == kind]
        seen_ms = [outcome.seen_ms for outcome in outcomes if outcome.seen_ms is not None]
        recovered_s = [outcome.recovered_s for outcome in outcomes]
        late += sum(delay_ms > outcomes[0].fault.deadline_ms for delay_ms in seen_ms)
        seen = f"{statistics.median(seen_ms):.0f} / {max(seen_ms):.0f} ms" if seen_ms else ""
        recovered = f"{statistics.median(recovered_s):.1f} / {max(recovered_s):.1f} s"
        print(f"| {kind} | {len(outcomes)} | {seen} | {recovered} |")
    print(f"\nFaults seen after their deadline: {late}. Alarms: {soak.observer.alarms}.")
    print("\n| node | growth since the last kill | beyond the bare node's | in the last third |")
    print("|---|---|---|---|")
    excess_mb = {name: mb - growth_mb[BARE_NODE] for name, mb in growth_mb.items()}
    for name, mb in growth_mb.items():
        print(f"| {name} | {mb:.2f} MB | {excess_mb[name]:+.2f} MB | {late_mb[name]:.2f} MB |")
    leaks = max(excess_mb.values()) > _MAX_GROWTH_OVER_BARE_MB
    return not (late or soak.observer.alarms or leaks)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--rig", type=Path, default=share_directory() / "config/rigs/full.yaml")
    arguments = parser.parse_args()
    enter_private_domain()
    rig = load_rig(arguments.rig)
    model = train([simulate(TRAINING_TOUR, rig.live_streams(), seed=1)], load_recipe())
    first_mb: dict[tuple[str, int], float] = {}
    later_mb: dict[tuple[str, int], float] = {}
    with soaking(rig, model) as soak:
        start_s = time.monotonic()
        for fault in itertools.cycle(soak.faults()):
            fraction = (time.monotonic() - start_s) / (60 * arguments.minutes)
            if fraction >= 1:
                break
            if fault.kills and fraction > _FRACTION_WITH_KILLS:
                continue
            soak.inflict(fault)
            print(f"{fraction:4.0%} {soak.outcomes[-1]}", flush=True)
            time.sleep(_REST_S)
            if fraction > _FRACTION_WITH_KILLS:
                first_mb = first_mb or soak.memory_mb()
            # Buffers that fill once level off, and a leak does not.
            if fraction > 2 / 3:
                later_mb = later_mb or soak.memory_mb()
        last_mb = soak.memory_mb()
    if not last_mb.keys() == first_mb.keys() == later_mb.keys():
        print("A node crashed by itself, or the soak was too short to weigh memory.")
        return 1
    growth_mb, late_mb = (
        {name: last_mb[name, pid] - start_mb[name, pid] for name, pid in last_mb}
        for start_mb in (first_mb, later_mb)
    )
    return 0 if report(soak, growth_mb, late_mb) else 1


if __name__ == "__main__":
    sys.exit(main())
