"""Options that several commands share."""

import argparse
import math

from gait_intent_ros.nodes.runtime.graph import checked_namespace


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
    return "/" + checked_namespace(arguments.namespace).strip("/")
