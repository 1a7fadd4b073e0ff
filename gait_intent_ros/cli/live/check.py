"""`gait-intent check`: is each sensor alive, at its rate, in plausible units?"""

import argparse
import shutil
import signal
import sys
import time
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from gait_intent_ros.cli.live.check_report import report
from gait_intent_ros.cli.options import add_namespace, namespace_of, seconds
from gait_intent_ros.devices.diagnosis.examination import diagnose
from gait_intent_ros.devices.diagnosis.findings import Findings
from gait_intent_ros.devices.diagnosis.listener import Listener, Reader, Reception
from gait_intent_ros.devices.driver import Driver
from gait_intent_ros.devices.wiring import driver_kind
from gait_intent_ros.errors import InputError
from gait_intent_ros.mode.levels import Ranges, level_faults, level_ratios
from gait_intent_ros.nodes.runtime.network import reach_of
from gait_intent_ros.pipeline.model_file import load_model
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import SampleBlock, Source
from gait_intent_ros.signals.streams import StreamSpec, match_channels
from gait_intent_ros.storage.rig_file import load_rig
from gait_intent_ros.terminal import printable

# A board that reboots as its port opens, and a Trigno, each take about two seconds to begin.
_START_UP_S = 4.0
_REACTION_S = 2.0
_POSE_S = 2.0
_SHORTEST_S, _LONGEST_S = 3.0, 120.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--rig", type=Path, required=True, help="the rig file")
    parser.add_argument(
        "--model", type=Path, help="compare each channel with its level in training"
    )
    parser.add_argument(
        "--duration", type=seconds, default=5.0, metavar="S", help="seconds to listen (default 5)"
    )
    parser.add_argument(
        "--guided",
        action="store_true",
        help="ask the wearer to walk and then to stand on the left leg, which shows swapped sides",
    )
    add_namespace(parser)


def run(arguments: argparse.Namespace) -> int:
    if not _SHORTEST_S <= arguments.duration <= _LONGEST_S:
        raise InputError(f"--duration must lie between {_SHORTEST_S:g} and {_LONGEST_S:g} seconds.")
    rig = load_rig(arguments.rig)
    model = load_model(arguments.model).mode if arguments.model else None
    if arguments.model and not (model and model.ranges):
        raise InputError(f"{arguments.model} holds no levels of a mode's training. Train it again.")
    for spec in model.layout.needed_streams if model else ():
        match_channels(spec, rig.live_streams())
    # So that the devices get their stop commands.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    pose: dict[str, Reception] = {}
    with ExitStack() as exits, Listener(_readers(rig, arguments, exits)) as listener:
        _say("Opening the devices.")
        if not listener.await_samples(_START_UP_S):
            receptions = listener.listen(0)
        elif arguments.guided:
            receptions = _ask(listener, "Walk, or march on the spot.", arguments.duration)
            pose = _ask(listener, "Stand on the LEFT leg and swing the right one.", _POSE_S)
        else:
            _say(f"Listening for {arguments.duration:g} s. Walking shows more than standing.")
            receptions = listener.listen(arguments.duration)
    streams = [reception.spec for reception in receptions.values()]
    findings = diagnose(streams, _blocks(receptions), _blocks(pose))
    for name, reception in receptions.items():
        if reception.fault:
            findings[name].faults.insert(0, reception.fault)
        if model and reception.block is not None:
            _compare(reception.spec, reception.block, model.ranges, findings[name])
    width = shutil.get_terminal_size().columns
    print(printable(report(receptions, findings, width, arguments.guided)))
    return int(any(found.faults for found in findings.values()))


def _compare(spec: StreamSpec, block: SampleBlock, ranges: Ranges, findings: Findings) -> None:
    if ratios := level_ratios(spec, block.values, ranges):
        findings.level += (
            f"; {min(ratios.values()):.2g} to {max(ratios.values()):.2g} of training's"
        )
        findings.faults += [
            f"{name}, at {ratios[name]:.2g} times, {fault.text}"
            for name, fault in level_faults(spec, ratios).items()
            if fault
        ]


def _readers(rig: Rig, arguments: argparse.Namespace, exits: ExitStack) -> list[Reader]:
    if not rig.streams:
        raise InputError("The rig has no streams to check. Start from an example rig.")
    relayed = [name for name in rig.devices if driver_kind(rig, name) == "relay"]
    readers: list[Reader] = [Driver(rig, name) for name in rig.devices if name not in relayed]
    published = [spec for spec in rig.live_streams() if rig.streams[spec.name].device is None]
    if relayed or published:
        namespace, source = namespace_of(arguments), Source[rig.source.upper()]
        reach = reach_of(rig.network, source)
        # Imported here, so that a rig of plain ports can be checked with no ROS.
        from gait_intent_ros.nodes.runtime.spinning import ros_context
        from gait_intent_ros.nodes.tools.probes import StreamProbe, TopicProbe

        exits.enter_context(ros_context(reach))
        readers += [TopicProbe(arguments.rig, name, namespace) for name in relayed]
        readers += [StreamProbe(published, source, namespace)] if published else []
    return readers


def _ask(listener: Listener, request: str, duration_s: float) -> dict[str, Reception]:
    _say(f"{request} Keep on for {_REACTION_S + duration_s:g} s.")
    time.sleep(_REACTION_S)
    return listener.listen(duration_s)


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _blocks(receptions: Mapping[str, Reception]) -> dict[str, SampleBlock]:
    return {name: heard.block for name, heard in receptions.items() if heard.block is not None}
