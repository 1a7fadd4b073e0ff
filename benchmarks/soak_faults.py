"""The soak's faults: how each is brought about, and which outputs must show it."""

import math
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import psutil

from benchmarks.faulty_rig import FaultyRig
from benchmarks.soak_observer import OUTPUTS, Observer
from gait_intent_ros.nodes.runtime.supervisor import Supervisor
from gait_intent_ros.settings.rig import Rig

RECOVERY_LIMIT_S = 30
BARE_NODE = "bare"

_SILENCE_DEADLINE_MS = 100
# A sensor that still sends is found out by steps, and the wearer stands for 5 s in each lap.
_UNWORN_DEADLINE_MS = 10_000
_UNWORN = {"insole": "dead insole", "imu": "fallen IMU"}
_KILLING = ("kill", "failed restart")
_OUTAGE_S = 2.0
_LOAD_S = 10.0


class Fault(NamedTuple):
    kind: str
    target: str

    @property
    def kills(self) -> bool:
        return self.kind in _KILLING

    @property
    def deadline_ms(self) -> float:
        return _UNWORN_DEADLINE_MS if self.kind in _UNWORN.values() else _SILENCE_DEADLINE_MS


class Outcome(NamedTuple):
    """`seen_ms`: until all that depend on the target read as unknown; None if none has to.

    A sensor that is not worn must by then be named on /diagnostics too.
    """

    fault: Fault
    seen_ms: float | None
    recovered_s: float


@dataclass
class Soak:
    """`bare_pid` is a node that hears all sensors and computes nothing."""

    rig: Rig
    emulator: FaultyRig
    supervisor: Supervisor
    observer: Observer
    bare_pid: int
    outcomes: list[Outcome] = field(default_factory=list)

    @property
    def pids(self) -> dict[str, int]:
        nodes = {child.name: child.process.pid for child in self.supervisor.children}
        return {**nodes, BARE_NODE: self.bare_pid}

    def faults(self) -> list[Fault]:
        streams = self.rig.live_streams()
        return [
            *(Fault("unplug", device) for device in self.rig.devices),
            *(Fault(_UNWORN[spec.kind], spec.name) for spec in streams if spec.kind in _UNWORN),
            *(Fault(kind, node) for kind in _KILLING for node in self.pids if node != BARE_NODE),
            *(Fault("suspend", node) for node in self.pids),
            Fault("load", "cpu"),
        ]

    def inflict(self, fault: Fault) -> None:
        """Each fault meets a graph whose outputs are all known, and must spare the other nodes."""
        self.observer.wait_until_known(RECOVERY_LIMIT_S)
        before, start_s = self.pids, time.monotonic()
        with self._lasting(fault):
            delays_s = [self.observer.unknown_after_s(o, start_s) for o in self._hit_by(fault)]
            if fault.kind in _UNWORN.values():
                delays_s.append(time.monotonic() - start_s)
        end_s = start_s if fault.kind == "kill" else time.monotonic()
        recovered_s = self.observer.wait_until_known(RECOVERY_LIMIT_S) - end_s
        if others := {name for name, _ in before.items() - self.pids.items()} - {fault.target}:
            raise RuntimeError(f"{', '.join(sorted(others))} went down during {fault}.")
        seen_ms = 1000 * max(delays_s) if delays_s else None
        self.outcomes.append(Outcome(fault, seen_ms, max(0, recovered_s)))

    def memory_mb(self) -> dict[tuple[str, int], float]:
        return {item: psutil.Process(item[1]).memory_info().rss / 1e6 for item in self.pids.items()}

    def _lasting(self, fault: Fault) -> AbstractContextManager[None]:
        """Entered once the fault has had time to show. Leaving ends the fault."""
        ways = {
            "unplug": self._unplugged,
            "kill": self._killed,
            "failed restart": self._unable_to_restart,
            "suspend": self._suspended,
            "load": self._loaded,
        }
        return contextmanager(ways.get(fault.kind, self._unworn))(fault)

    def _unplugged(self, fault: Fault) -> Iterator[None]:
        self.emulator.unplug(fault.target)
        time.sleep(_OUTAGE_S)
        yield
        self.emulator.plug(fault.target)

    def _unworn(self, fault: Fault) -> Iterator[None]:
        def is_named_and_unknown() -> bool:
            delays_s = (self.observer.unknown_after_s(o, start_s) for o in self._hit_by(fault))
            named = self.observer.blamed_s.get(fault.target, 0) > start_s
            return named and all(map(math.isfinite, delays_s))

        start_s = time.monotonic()
        self.emulator.spoil(fault.target)
        _wait_until(is_named_and_unknown, f"{fault} was not found out")
        yield
        self.emulator.restore(fault.target)

    def _killed(self, fault: Fault) -> Iterator[None]:
        os.kill(self.pids[fault.target], signal.SIGKILL)
        time.sleep(_OUTAGE_S)
        yield

    def _unable_to_restart(self, fault: Fault) -> Iterator[None]:
        def has_failed_once() -> bool:
            pids.add(self.pids[fault.target])
            return len(pids) > 2

        rig = self.supervisor.snapshot.copies[str(self.emulator.rig_path)]
        hidden, pids = rig.rename(rig.with_name("hidden")), {self.pids[fault.target]}
        os.kill(self.pids[fault.target], signal.SIGKILL)
        _wait_until(has_failed_once, f"{fault.target} was not started again")
        yield
        hidden.rename(rig)

    def _suspended(self, fault: Fault) -> Iterator[None]:
        os.kill(self.pids[fault.target], signal.SIGSTOP)
        try:
            time.sleep(_OUTAGE_S)
            yield
        finally:
            os.kill(self.pids[fault.target], signal.SIGCONT)

    def _loaded(self, fault: Fault) -> Iterator[None]:
        burn = ["timeout", str(_LOAD_S), sys.executable, "-c", "while True: pass"]
        for burner in [subprocess.Popen(burn) for _ in os.sched_getaffinity(0)]:
            burner.wait()
        yield

    def _hit_by(self, fault: Fault) -> list[str]:
        if fault.kind == "load" or fault.target == BARE_NODE:
            return []
        specs, device = self.rig.live_streams(), fault.target.removesuffix("_driver")
        left = [s for s in specs if device not in (s.name, self.rig.streams[s.name].device)]
        if len(left) == len(specs):
            job = {"gait_phase": "phase", "slip_detector": "alarm"}.get(fault.target, "mode")
            return [name for name in OUTPUTS if name.endswith(job)]
        # A leg's phase does with either kind of sensor, and the mode with half of the streams.
        needs = {"phase": ("insole", "imu"), "alarm": ("imu",)}
        served = {f"{s.side} {job}" for s in left for job in needs if s.kind in needs[job]}
        if 2 * len(left) >= len(specs):
            served.add("mode")
        return [name for name in OUTPUTS if name not in served]


def _wait_until(condition: Callable[[], bool], failure: str) -> None:
    deadline_s = time.monotonic() + RECOVERY_LIMIT_S
    while not condition():
        if time.monotonic() > deadline_s:
            raise TimeoutError(f"After {RECOVERY_LIMIT_S} s, {failure}.")
        time.sleep(0.01)
