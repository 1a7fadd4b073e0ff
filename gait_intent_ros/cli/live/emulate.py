"""`gait-intent emulate`: a rig's devices on pseudo-terminals and loopback sockets."""

import argparse
import contextlib
import shutil
import signal
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from gait_intent_ros.devices.emulation import RigEmulator, frame_rig
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, TOUR, simulate
from gait_intent_ros.storage.atomic import atomic_path, refuse_existing
from gait_intent_ros.storage.rig_file import load_rig
from gait_intent_ros.terminal import one_line, printable

_WAKE_S = 0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rig", type=Path, help="the devices to stand in for (default: a board for each stream)"
    )
    parser.add_argument(
        "--replay", type=Path, metavar="RECORDING", help="send this, not the simulated wearer"
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="RIG",
        help="where to write the rig that leads to the emulated ports; removed at the end",
    )


def run(arguments: argparse.Namespace) -> int:
    refuse_existing(arguments.out)
    rig = load_rig(arguments.rig)
    if arguments.replay:
        trial = open_recording(arguments.replay, rig).load()
    else:
        trial = simulate(TOUR, rig.live_streams() if rig.devices else DEMO_STREAMS)
    if not rig.devices:
        rig = replace(frame_rig(trial.streams), phase=rig.phase, slip=rig.slip)
    signals_caught = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, _: signals_caught.append(number))
    with (
        tempfile.TemporaryDirectory(prefix="gait-intent-") as folder,
        RigEmulator(rig, trial, Path(folder)) as emulator,
        _copied(emulator.rig_path, arguments.out),
    ):
        emulator.play(loop=True)
        lines = [f"{name}: {it.protocol} on {it.port}" for name, it in emulator.rig.devices.items()]
        lines += [
            f"Sending '{trial.name}' in a loop until Ctrl-C. Try, in another terminal:",
            f"  gait-intent check --rig {arguments.out}",
        ]
        print(printable("\n".join(lines)), flush=True)
        shown = ""
        while not signals_caught:
            # An operator who practises recording must know which key to press.
            (mode,) = trial.labels.at("mode", np.array([emulator.recording_time_ns()]))
            if mode != shown:
                shown = mode
                print(one_line(f"The wearer's mode: {mode or 'unlabelled'}"), flush=True)
            time.sleep(_WAKE_S)
    return 0


@contextlib.contextmanager
def _copied(source: Path, target: Path) -> Iterator[None]:
    with atomic_path(target) as path:
        shutil.copyfile(source, path)
    try:
        yield
    finally:
        target.unlink(missing_ok=True)
