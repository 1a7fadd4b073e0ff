"""Rigs from a line of YAML, and a driver that runs beside the test."""

import contextlib
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import yaml

from benchmarks.faulty_rig import FaultyRig
from gait_intent_ros.devices.driver import Driver
from gait_intent_ros.devices.protocol import find_protocol
from gait_intent_ros.settings.device import DeviceSettings
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.settings.schema import structure
from gait_intent_ros.signals.block import join_blocks
from gait_intent_ros.simulation.wearer import Activity, simulate


def rig_of(devices, streams):
    return structure(Rig, yaml.safe_load(f"{{devices: {{{devices}}}, streams: {{{streams}}}}}"))


def new_protocol(name, **keys):
    return find_protocol(name)(DeviceSettings(name, **keys))


def numbered(first, count, width):
    """Samples whose first value is their own number."""
    return (np.arange(first, first + count)[:, None] + np.arange(width)).astype(np.float32)


@contextlib.contextmanager
def repeating(action, period_s=0.01):
    """Calls `action(turn)` on a fixed schedule, in a thread. Late turns are made up at once."""
    stop, start_s = threading.Event(), time.monotonic()

    def run():
        turn = 0
        while not stop.wait(start_s + turn * period_s - time.monotonic()):
            action(turn)
            turn += 1

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


@contextlib.contextmanager
def emulated(rig, folder, **behaviour):
    """A wearer who stands, played in a loop. `behaviour` is set on the rig's only device."""
    trial = simulate([Activity("stand", 1)], rig.live_streams())
    with FaultyRig(rig, trial, folder) as emulator:
        with emulator.device(*rig.devices) as device:
            for name, value in behaviour.items():
                assert hasattr(device, name)
                setattr(device, name, value)
        emulator.play(loop=True)
        yield emulator, device


def side_by_side(trials, folder):
    """Starts each `trial(folder)` in a thread, since all they do is wait. Gives their futures."""
    pool = ThreadPoolExecutor(len(trials))
    futures = {trial: pool.submit(trial, folder / trial.__name__) for trial in trials}
    pool.shutdown()
    return futures


class Reading:
    """`parts` are the driver's blocks so far, and `problems` all that it has complained of."""

    def __init__(self, rig, device):
        self._driver = Driver(rig, device)
        self._driver.poll(0)
        self.status = self._driver.status()
        self.parts, self.problems = [], []
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()

    def _run(self):
        with contextlib.closing(self._driver):
            while not self._stop.is_set():
                parts = self._driver.poll(0.02)
                self.status = self._driver.status()
                self.parts += parts
                if self.status.problem and self.status.problem not in self.problems:
                    self.problems.append(self.status.problem)

    def count(self, stream):
        return sum(len(block) for block, _ in list(self.parts) if block.stream == stream)

    def block(self, stream):
        return join_blocks([block for block, _ in list(self.parts) if block.stream == stream])
