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

from gait_intent_ros.cli.options import add_namespace, namespace_of
from gait_intent_ros.devices.emulation import RigEmulator, frame_rig
from gait_intent_ros.nodes.base import GaitNode
from gait_intent_ros.nodes.label_publisher import SIMULATED_FRAME, LabelPublisher
from gait_intent_ros.nodes.runtime.network import reach_of
from gait_intent_ros.nodes.runtime.spinning import ros_context, spin
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.signals.block import Source
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, TOUR, simulate
from gait_intent_ros.storage.atomic import atomic_path, refuse_existing
from gait_intent_ros.storage.rig_file import load_rig
from gait_intent_ros.terminal import one_line, printable

_WAKE_S = 0.02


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
    add_namespace(parser)


def run(arguments: argparse.Namespace) -> int:
    refuse_existing(arguments.out)
    rig = load_rig(arguments.rig)
    if arguments.replay:
        trial = open_recording(arguments.replay, rig).load()
    else:
        trial = simulate(TOUR, rig.live_streams() if rig.devices else DEMO_STREAMS)
    if not rig.devices:
        rig = replace(
            frame_rig(trial.streams),
            network=rig.network,
            phase=rig.phase,
            mode=rig.mode,
            slip=rig.slip,
        )
    namespace = namespace_of(arguments)
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    with (
        contextlib.suppress(KeyboardInterrupt),
        ros_context(reach_of(rig.network, Source.SIMULATED)),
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
        node = GaitNode("emulator", namespace=namespace)
        node.create_steady_timer(_WAKE_S, _Labeller(node, emulator).publish_due)
        spin(node)
    return 0


class _Labeller:
    """Publishes the wearer's labels lap after lap, each stamped with its sample's time."""

    def __init__(self, node: GaitNode, emulator: RigEmulator) -> None:
        self._publisher = LabelPublisher(node, SIMULATED_FRAME)
        self._coming = emulator.labels()
        self._next = next(self._coming, None)

    def publish_due(self) -> None:
        while (label := self._next) and label.time_ns <= time.time_ns():
            self._publisher.publish(label)
            if label.name == "mode":
                print(one_line(f"The wearer's mode: {label.value or 'unlabelled'}"), flush=True)
            self._next = next(self._coming, None)


@contextlib.contextmanager
def _copied(source: Path, target: Path) -> Iterator[None]:
    with atomic_path(target) as path:
        shutil.copyfile(source, path)
    try:
        yield
    finally:
        target.unlink(missing_ok=True)
