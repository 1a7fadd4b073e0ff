"""`make soak`: the graph on emulators, while cables are pulled, nodes killed and the CPU loaded."""

import argparse
import itertools
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.soak_observer import OUTPUTS, Observer, observing
from gait_intent_ros.devices.emulation import RigEmulator
from gait_intent_ros.models.model import Model
from gait_intent_ros.nodes.runtime.graph import plan_graph
from gait_intent_ros.nodes.runtime.isolation import enter_private_domain
from gait_intent_ros.nodes.runtime.supervisor import Supervisor
from gait_intent_ros.resources import share_directory
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.simulation.wearer import TOUR, TRAINING_TOUR, simulate
from gait_intent_ros.storage.model_file import save_model
from gait_intent_ros.storage.rig_file import load_rig
from gait_intent_ros.training.recipe import load_recipe
from gait_intent_ros.training.train import train

DEADLINE_MS = 100
RECOVERY_LIMIT_S = 30
_MAX_GROWTH_MB = 2
_OUTAGE_S = 2.0
_LOAD_S = 10.0
_REST_S = 2.0
# A kill gives a node fresh memory, so kills stop early enough for a leak to show.
_FRACTION_WITH_KILLS = 0.35


class Fault(NamedTuple):
    kind: str
    target: str


class Outcome(NamedTuple):
    """`seen_ms`: until all that depend on the target read as unknown; None if none has to."""

    fault: Fault
    seen_ms: float | None
    recovered_s: float


@dataclass
class Soak:
    rig: Rig
    emulator: RigEmulator
    supervisor: Supervisor
    observer: Observer
    outcomes: list[Outcome] = field(default_factory=list)

    def faults(self) -> list[Fault]:
        nodes = list(self.supervisor.pids)
        faults = [Fault("unplug", device) for device in self.rig.devices]
        faults += [Fault(kind, node) for kind in ("kill", "suspend") for node in nodes]
        return [*faults, Fault("load", "cpu")]

    def inflict(self, fault: Fault) -> None:
        """Each fault meets a graph whose outputs are all known."""
        self.observer.wait_until_known(RECOVERY_LIMIT_S)
        start_s = time.monotonic()
        with ExitStack() as undo:
            undo.callback(self._start(fault))
            time.sleep(_LOAD_S if fault.kind == "load" else _OUTAGE_S)
        end_s = start_s if fault.kind == "kill" else time.monotonic()
        delays_s = [self.observer.unknown_after_s(name, start_s) for name in self._hit_by(fault)]
        recovered_s = self.observer.wait_until_known(RECOVERY_LIMIT_S) - end_s
        seen_ms = 1000 * max(delays_s) if delays_s else None
        self.outcomes.append(Outcome(fault, seen_ms, max(0, recovered_s)))

    def memory_mb(self) -> dict[tuple[str, int], float]:
        pids = self.supervisor.pids.items()
        return {(name, pid): psutil.Process(pid).memory_info().rss / 1e6 for name, pid in pids}

    def _start(self, fault: Fault) -> Callable[[], object]:
        """Gives what ends the fault."""
        if fault.kind == "unplug":
            self.emulator.unplug(fault.target)
            return partial(self.emulator.plug, fault.target)
        if fault.kind == "load":
            burn = ["timeout", str(_LOAD_S), sys.executable, "-c", "while True: pass"]
            burners = [subprocess.Popen(burn) for _ in os.sched_getaffinity(0)]
            return lambda: [burner.wait() for burner in burners]
        pid = self.supervisor.pids[fault.target]
        os.kill(pid, signal.SIGKILL if fault.kind == "kill" else signal.SIGSTOP)
        return (lambda: None) if fault.kind == "kill" else partial(os.kill, pid, signal.SIGCONT)

    def _hit_by(self, fault: Fault) -> list[str]:
        if fault.kind == "load":
            return []
        device = fault.target.removesuffix("_driver")
        if device not in self.rig.devices:
            job = {"gait_phase": "phase", "slip_detector": "alarm"}.get(fault.target, "mode")
            return [name for name in OUTPUTS if name.endswith(job)]
        specs = (s for s in self.rig.live_streams() if self.rig.streams[s.name].device == device)
        jobs = {"insole": "phase", "imu": "alarm"}
        return ["mode", *(f"{s.side} {jobs[s.kind]}" for s in specs if s.kind in jobs)]


@contextmanager
def soaking(rig: Rig, model: Model, namespace: str = "soak") -> Iterator[Soak]:
    """The wearer never slips, so every alarm is a false one."""
    script = [replace(activity, slip=None) for activity in TOUR]
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        model_path = Path(name) / "model.gait"
        save_model(model, model_path)
        trial = simulate(script, rig.live_streams(), seed=2)
        emulator = stack.enter_context(RigEmulator(rig, trial, Path(name)))
        nodes = plan_graph(emulator.rig_path, model_path).nodes
        supervisor = stack.enter_context(Supervisor(nodes, namespace))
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
        yield Soak(rig, emulator, supervisor, observer)


def report(soak: Soak, growth_mb: float) -> bool:
    print("\n| fault | times | seen as UNKNOWN, median / worst | recovered, median / worst |")
    print("|---|---|---|---|")
    late = 0
    for kind in dict.fromkeys(outcome.fault.kind for outcome in soak.outcomes):
        outcomes = [outcome for outcome in soak.outcomes if outcome.fault.kind == kind]
        seen_ms = [outcome.seen_ms for outcome in outcomes if outcome.seen_ms is not None]
        recovered_s = [outcome.recovered_s for outcome in outcomes]
        late += sum(delay_ms > DEADLINE_MS for delay_ms in seen_ms)
        seen = f"{statistics.median(seen_ms):.0f} / {max(seen_ms):.0f} ms" if seen_ms else ""
        recovered = f"{statistics.median(recovered_s):.1f} / {max(recovered_s):.1f} s"
        print(f"| {kind} | {len(outcomes)} | {seen} | {recovered} |")
    print(f"\nFaults seen later than {DEADLINE_MS} ms: {late}. Alarms: {soak.observer.alarms}.")
    print(f"Largest growth of a node's memory after the last kill: {growth_mb:.2f} MB.")
    return not late and not soak.observer.alarms and growth_mb <= _MAX_GROWTH_MB


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--rig", type=Path, default=share_directory() / "config/rigs/full.yaml")
    arguments = parser.parse_args()
    enter_private_domain()
    rig = load_rig(arguments.rig)
    model = train([simulate(TRAINING_TOUR, rig.live_streams(), seed=1)], load_recipe())
    first_mb: dict[tuple[str, int], float] = {}
    with soaking(rig, model) as soak:
        start_s = time.monotonic()
        for fault in itertools.cycle(soak.faults()):
            share = (time.monotonic() - start_s) / (60 * arguments.minutes)
            if share >= 1:
                break
            if fault.kind == "kill" and share > _FRACTION_WITH_KILLS:
                continue
            soak.inflict(fault)
            print(f"{share:4.0%} {soak.outcomes[-1]}", flush=True)
            time.sleep(_REST_S)
            if share > _FRACTION_WITH_KILLS:
                first_mb = first_mb or soak.memory_mb()
        last_mb = soak.memory_mb()
    if last_mb.keys() != first_mb.keys():
        print("A node crashed by itself, or the soak was too short to weigh memory.")
        return 1
    return 0 if report(soak, max(last_mb[node] - first_mb[node] for node in last_mb)) else 1


if __name__ == "__main__":
    sys.exit(main())
