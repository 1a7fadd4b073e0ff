"""The entry point of every node executable."""

import importlib
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack

from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.runtime.supervisor import BAD_INPUT_EXIT_CODE, NEXT_NODE
from gait_intent_ros.terminal import printable

_CLASSES = {
    "insole_driver": "sources.driver.DriverNode",
    "imu_driver": "sources.driver.DriverNode",
    "emg_driver": "sources.driver.DriverNode",
    "imu_relay": "sources.imu_relay.ImuRelayNode",
    "player": "sources.player.PlayerNode",
    "gait_phase": "estimation.gait_phase.GaitPhaseNode",
    "feature_windower": "estimation.feature_windower.FeatureWindowerNode",
    "mode_classifier": "estimation.mode_classifier.ModeClassifierNode",
    "slip_detector": "estimation.slip_detector.SlipDetectorNode",
    "example_controller": "example_node.ExampleControllerNode",
}


def main(words: Sequence[str]) -> int:
    """`words` is an executable's name and its ROS arguments; NEXT_NODE adds another node."""
    # Our products are tiny, so more threads only add jitter. This must precede numpy's import.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
    try:
        _run(_split(words))
    except (InputError, OSError) as error:
        print(f"{words[0]}: {printable(str(error))}", file=sys.stderr)
        return BAD_INPUT_EXIT_CODE
    except KeyboardInterrupt:
        pass
    return 0


def _split(words: Sequence[str]) -> list[list[str]]:
    commands: list[list[str]] = [[]]
    for word in words:
        if word == NEXT_NODE:
            commands.append([])
        else:
            commands[-1].append(word)
    return commands


def _run(commands: list[list[str]]) -> None:
    from rclpy.exceptions import InvalidParameterTypeException

    from gait_intent_ros.nodes.runtime.spinning import ros_context, spin

    with ros_context(), ExitStack() as unfinished:
        nodes = []
        for executable, *arguments in commands:
            module, _, name = _CLASSES[executable].rpartition(".")
            node_class = getattr(importlib.import_module(f"{__package__}.{module}"), name)
            try:
                nodes.append(node_class(cli_args=arguments))
            except InvalidParameterTypeException as error:
                raise InputError(f"{error}. Give a value of the expected type.") from None
            unfinished.callback(nodes[-1].destroy_node)
        unfinished.pop_all()
        spin(*nodes)
