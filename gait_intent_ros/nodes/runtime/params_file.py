"""Folds a ROS parameter file into the plan, and refuses what a node would refuse."""

import difflib
import re
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rclpy.exceptions import InvalidParameterTypeException
from rclpy.node import Node

from gait_intent_ros.devices.wiring import taps_of
from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.runtime.graph import Graph, checked_model, source_named
from gait_intent_ros.nodes.runtime.supervisor import NodeSpec
from gait_intent_ros.pipeline.model_file import load_model
from gait_intent_ros.settings.rig import SlipSettings
from gait_intent_ros.storage.rig_file import load_rig
from gait_intent_ros.terminal import printable

# A test holds this equal to what the nodes declare.
PARAMETER_TYPES = {
    **dict.fromkeys(("rig", "model", "recording", "source", "device"), str),
    **dict.fromkeys(("use_sim_time", "loop", "await_graph", "any_source"), bool),
    "sensitivity": float,
}
_TYPE_NAMES = {str: "text", bool: "true or false", float: "a number"}


def with_params_file(graph: Graph, path: Path, namespace: str) -> Graph:
    """The file is read only now, so a node that restarts gets the same values."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such parameter file. Check the path.")
    nodes = []
    warnings: set[str] = set()
    for node in graph.nodes:
        values = _values_for(node.name, namespace, path)
        if not values and re.search(rf"\b{node.name}\W*:", path.read_text(errors="replace")):
            full_name = f"{namespace.rstrip('/')}/{node.name}"
            warnings.add(f"nothing in it reaches {full_name}. Head its part /**/{node.name}.")
        for name in values.keys() - PARAMETER_TYPES:
            # The file may serve the user's nodes too, so other names are no error.
            for near in difflib.get_close_matches(name, PARAMETER_TYPES, n=1, cutoff=0.8):
                warnings.add(f"'{name}' is not a parameter of ours. Did you mean '{near}'?")
        try:
            nodes.append(_checked(node, values))
        except InputError as error:
            raise InputError(f"{path}: {node.name}: {error}") from None
    if _mode_nodes_disagree(nodes):
        raise InputError(
            f"{path}: feature_windower and mode_classifier need the same model. "
            "Give it as the model argument, not in this file."
        )
    for warning in sorted(warnings):
        print(printable(f"Warning: {path}: {warning}"), file=sys.stderr)
    return graph._replace(nodes=nodes)


def given_parameters(name: str, arguments: Sequence[str], namespace: str = "") -> dict[str, Any]:
    """By rcl's own reader, whose rules for types and wildcards are those that users know."""
    node = Node(
        name,
        cli_args=list(arguments),
        enable_rosout=False,
        start_parameter_services=False,
        namespace=namespace,
    )
    # Declaring them would mix in rclpy's own defaults, which must not replace the plan's values.
    values = {key: each.value for key, each in node._parameter_overrides.items()}
    node.destroy_node()
    return values


def _values_for(name: str, namespace: str, path: Path) -> dict[str, Any]:
    arguments = ["--ros-args", "--params-file", str(path)]
    try:
        return given_parameters(name, arguments, namespace=namespace)
    except InvalidParameterTypeException:
        raise InputError(f"{path}: use_sim_time must be true or false.") from None
    except Exception as error:
        found = re.search(r"Error: (.*?), at ", str(error), re.DOTALL)
        raise InputError(
            f"{path}: {' '.join((found[1] if found else str(error)).split())}. A parameter file "
            "has a node's name or /**, under it ros__parameters, and under that the values, "
            "indented with spaces."
        ) from None


def _checked(node: NodeSpec, values: dict[str, Any]) -> NodeSpec:
    # None of our nodes, and nothing in rclpy, has a parameter that is a list.
    given = {name: v for name, v in values.items() if isinstance(v, str | bool | int | float)}
    for name in values.keys() & PARAMETER_TYPES:
        kind, value = PARAMETER_TYPES[name], values[name]
        if type(value) is not kind and (kind, type(value)) != (float, int):
            raise InputError(f"{name} is {value!r}. Give {_TYPE_NAMES[kind]}.")
        given[name] = kind(value)
    node = replace(node, parameters={**node.parameters, **given})
    if "sensitivity" in given:
        SlipSettings(float(given["sensitivity"]))
    if "source" in given:
        source_named(str(given["source"]))
    if "device" in node.parameters:
        taps_of(load_rig(node.path("rig")), str(node.parameters["device"]))
    elif given.keys() & {"rig", "model", "recording"}:
        checked_model(load_rig(node.path("rig")), node.path("model"), node.path("recording"))
    return node


def _mode_nodes_disagree(nodes: list[NodeSpec]) -> bool:
    models = {node.name: node.path("model") for node in nodes}
    path = models["mode_classifier"]
    wanted = path if path and load_model(path).mode else None
    return models.get("feature_windower") != wanted
