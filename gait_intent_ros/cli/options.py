"""Options that several commands share."""

import argparse
import math
import re
from pathlib import Path

from gait_intent_ros.errors import InputError

_NAMESPACE = re.compile(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*/?)?", re.ASCII)


def seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a time. Give seconds, such as 5 or 2.5.")
    return value


def add_namespace(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--namespace", default="", help="that of the nodes and topics")


def namespace_of(arguments: argparse.Namespace) -> str:
    namespace: str = arguments.namespace
    if not _NAMESPACE.fullmatch(namespace):
        raise InputError(
            f"'{namespace}' is not a ROS namespace. "
            "Use letters, digits and _, starting with a letter."
        )
    return "/" + namespace.strip("/")


def add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recordings",
        nargs="+",
        type=Path,
        metavar="RECORDING",
        help="a recording, or a folder to search for them",
    )
    parser.add_argument("--rig", type=Path, help="settings, cell positions or a column map")
