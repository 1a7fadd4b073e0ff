"""Keeps a second graph of the same source off the topics of a running one."""

import contextlib
import hashlib
import os
import socket
import struct
import sys
import time
from pathlib import Path

from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

from gait_intent_ros import msg, topics
from gait_intent_ros.errors import InputError
from gait_intent_ros.signals.block import Source

# DDS finds a running publisher well within this, as a rule. /diagnostics tells of one it missed.
_LISTEN_S = 0.7
_CREDENTIALS = struct.Struct("iII")


def claim_topics(namespace: str, source: Source) -> socket.socket:
    """Among this computer's graphs, also those still starting. It holds while the socket is open.

    The kernel frees an abstract socket's name however its process ends, so none is left stale.
    """
    domain = os.environ.get("ROS_DOMAIN_ID", "").strip().lstrip("0")
    key = f"{domain} {namespace} {source.name}".encode()
    address = f"\0gait_intent_ros/{hashlib.sha256(key).hexdigest()}"
    claim = socket.socket(socket.AF_UNIX)
    try:
        claim.bind(address)
    except OSError:
        claim.close()
        raise _refusal(namespace, source, _holder(address)) from None
    claim.listen()
    return claim


def listen_for_a_graph(namespace: str, source: Source, context: Context) -> None:
    """Finds what holds no claim here: a graph on another computer, or nodes started by hand."""
    node = Node("graph_probe", namespace=namespace, context=context, start_parameter_services=False)
    heard: set[int] = set()
    kinds = (msg.GaitPhase, msg.LocomotionMode, msg.PerturbationAlarm)
    for topic, kind in zip(topics.OUTPUTS, kinds, strict=True):
        node.create_subscription(
            kind, topic, lambda m: heard.add(m.source), qos_profile_sensor_data
        )
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    try:
        deadline_s = time.monotonic() + _LISTEN_S
        while source not in heard and (left_s := deadline_s - time.monotonic()) > 0:
            executor.spin_once(left_s)
        if source in heard:
            found = (node.get_publishers_info_by_topic(topic) for topic in topics.OUTPUTS)
            names = sorted({info.node_name for infos in found for info in infos})
            raise _refusal(namespace, source, f"its nodes: {', '.join(names)}")
    finally:
        executor.shutdown()
        node.destroy_node()
    if heard:
        print(
            f"Warning: a graph of another source is running in the namespace {namespace}. "
            "A controller has to tell the two apart by each message's source.",
            file=sys.stderr,
        )


def _holder(address: str) -> str:
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as caller:
        caller.setblocking(False)
        caller.connect(address)
        peer = caller.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
        pid = _CREDENTIALS.unpack(peer)[0]
        words = Path(f"/proc/{pid}/cmdline").read_text(errors="replace").split("\0")
        return f"process {pid}: {' '.join(words[1:]).strip()}"
    return "on this computer"


def _refusal(namespace: str, source: Source, which: str) -> InputError:
    return InputError(
        f"A {source.name.lower()} graph is already running in the namespace {namespace} ({which}). "
        "Stop it, or give this one topics of its own with --namespace NAME "
        "(namespace:=NAME for a launch file)."
    )
