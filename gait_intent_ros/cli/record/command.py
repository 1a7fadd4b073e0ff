"""`gait-intent record`: sensors and outputs to an MCAP bag, labelled by key, script or topic."""

import argparse
import contextlib
import math
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path

from gait_intent_ros.cli.console.keyboard import keyboard
from gait_intent_ros.cli.console.screen import REDRAW_INTERVAL_S, Screen
from gait_intent_ros.cli.offline.batch import refuse_unwritable
from gait_intent_ros.cli.options import add_namespace, namespace_of, seconds
from gait_intent_ros.cli.record.script import UNLABELLED, mode_keys, mode_name, step
from gait_intent_ros.cli.record.take import QUIT_KEY, Take
from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.runtime.graph import driver_nodes
from gait_intent_ros.nodes.runtime.network import reach_of
from gait_intent_ros.nodes.runtime.spinning import ros_context, spin
from gait_intent_ros.nodes.runtime.supervisor import Supervisor
from gait_intent_ros.nodes.sensor_feed import published_streams
from gait_intent_ros.nodes.tools.recorder import RecorderNode
from gait_intent_ros.signals.block import Source
from gait_intent_ros.storage.rig_file import load_rig
from gait_intent_ros.terminal import printable

_TICK_S = 0.02
# Time in which the publishers that are already running become known.
_DISCOVERY_S = 1.5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="BAG", help="a new folder")
    parser.add_argument(
        "--rig",
        type=Path,
        help="record its streams, and start the drivers that are not running "
        "(default: record the sensors that are being published)",
    )
    parser.add_argument(
        "--modes",
        type=mode_name,
        nargs="+",
        default=[],
        metavar="NAME",
        help="modes of your own, for the keys 7 to 9",
    )
    parser.add_argument(
        "--script",
        type=step,
        nargs="+",
        default=[],
        metavar="MODE:SECONDS",
        help=f"set these modes in turn, then stop: stand:20 {UNLABELLED}:5 level_walk:60",
    )
    parser.add_argument(
        "--topics",
        nargs="+",
        default=[],
        metavar="TOPIC",
        help="store these too, as they are, under /recorded",
    )
    parser.add_argument(
        "--duration", type=seconds, default=math.inf, metavar="S", help="stop after these seconds"
    )
    parser.add_argument(
        "--wait",
        type=seconds,
        default=30.0,
        metavar="S",
        help="give up unless every sensor is sending within these seconds (default 30)",
    )
    add_namespace(parser)


def run(arguments: argparse.Namespace) -> int:
    refuse_unwritable(arguments.out)
    session = _Session(arguments)
    if session.reach:
        print(printable(session.reach.account), file=sys.stderr)
    with ros_context(session.reach), keyboard() as pressed_keys, Screen() as screen:
        take = session.record(pressed_keys, screen)
    if take is None:
        print("Stopped before the sensors had begun. Nothing was written.")
        return 128 + signal.SIGINT
    failure = take.writer.failure
    if isinstance(failure, OSError):
        raise InputError(
            f"Writing {arguments.out} failed: {failure.strerror or failure}. It holds all but the "
            "last second, and can be used as it is. Free some space, and record the rest anew."
        )
    if failure:
        raise failure
    print(printable("\n".join(take.summary())))
    return 0


class _Session:
    """Waits until every sensor is sending, so that no session is spent on half a rig."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments = arguments
        self._namespace = namespace_of(arguments)
        self._mode_keys = mode_keys(arguments.modes)
        self._rig = load_rig(arguments.rig)
        self._source = Source[self._rig.source.upper()]
        self.reach = reach_of(self._rig.network, self._source) if arguments.rig else None
        self._drivers = driver_nodes(arguments.rig) if arguments.rig else []
        self._supervisor: Supervisor | None = None
        self._take: Take | None = None
        self._early_keys = ""
        self._exits = contextlib.ExitStack()

    def record(self, pressed_keys: Callable[[], str], screen: Screen) -> Take | None:
        node = self._node = RecorderNode(
            self._rig.streams, self._source, self._arguments.topics, namespace=self._namespace
        )
        self._opened_s = time.monotonic()
        node.create_steady_timer(_TICK_S, lambda: self._tick(pressed_keys()))
        node.create_steady_timer(REDRAW_INTERVAL_S, lambda: self._draw(screen))
        with self._exits:
            spin(node)
            if self._take:
                self._take.gather()
        screen.show([])
        return self._take

    def _tick(self, keys: str) -> None:
        keys, quit_key, _ = keys.partition(QUIT_KEY)
        if self._supervisor and self._supervisor.poll() is not None:
            raise InputError("A driver could not start. See its message above.")
        if self._take is None:
            self._await_sensors(keys)
        else:
            self._take.advance(keys)
            if self._take.is_over or self._take.elapsed_s >= self._arguments.duration:
                self._node.finished = True
        if quit_key:
            self._node.finished = True

    def _await_sensors(self, keys: str) -> None:
        """A mode that is set meanwhile holds from the start."""
        self._early_keys += "".join(filter(self._mode_keys.__contains__, keys))
        waited_s = time.monotonic() - self._opened_s
        if waited_s < _DISCOVERY_S:
            return
        if self._supervisor is None:
            self._supervisor = self._exits.enter_context(self._missing_drivers())
        if missing := self._missing_streams():
            if waited_s > self._arguments.wait:
                fix = "Run `gait-intent check`." if self._drivers else "Give --rig, or start them."
                raise InputError(
                    f"No samples came from {missing} in {self._arguments.wait:g} s, "
                    f"in the namespace {self._namespace}. Nothing was written. {fix}"
                )
            return
        take = Take(self._node, self._arguments.out, self._mode_keys, self._arguments.script)
        self._exits.callback(take.writer.close)
        self._take = take
        take.advance(self._early_keys)

    def _missing_drivers(self) -> Supervisor:
        running = {
            stream.device
            for name in published_streams(self._node)
            if (stream := self._rig.streams.get(name))
        }
        nodes = [node for node in self._drivers if node.parameters["device"] not in running]
        return Supervisor(nodes, self._namespace)

    def _missing_streams(self) -> str:
        heard, wanted = self._node.heard, self._node.wanted
        silent = (name for name in wanted if name not in heard or heard[name].is_silent)
        unpublished = (topic.name for topic in self._node.foreign.values() if not topic.type_name)
        return ", ".join((*silent, *unpublished)) if wanted else "the sensors"

    def _draw(self, screen: Screen) -> None:
        if self._take is None:
            screen.show([f"Waiting for {self._missing_streams() or 'the sensors'}."], "waiting")
        else:
            tally = self._take.tally
            screen.show(self._take.view(), (tally.mode, tally.events.total()))
