"""The entry point of every node executable."""

import os
import pkgutil
import runpy
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.runtime.restarts import BAD_INPUT_EXIT_CODE
from gait_intent_ros.nodes.runtime.supervisor import NEXT_NODE, NodeSpec
from gait_intent_ros.resources import share_directory
from gait_intent_ros.terminal import printable

_CLASSES = {
    "insole_driver": "sources.driver.DriverNode",
    "imu_driver": "sources.driver.DriverNode",
    "emg_driver": "sources.driver.DriverNode",
    "imu_relay": "sources.relay.RelayNode",
    "player": "sources.player.PlayerNode",
    "gait_phase": "estimation.gait_phase.GaitPhaseNode",
    "feature_windower": "estimation.feature_windower.FeatureWindowerNode",
    "mode_classifier": "estimation.mode_classifier.ModeClassifierNode",
    "slip_detector": "estimation.slip_detector.SlipDetectorNode",
}


def main(words: Sequence[str]) -> int:
    """`words` is an executable's name and its ROS arguments; NEXT_NODE adds another node."""
    # Our products are tiny, so more threads only add jitter. This must precede numpy's import.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
    has_started = False
    try:
        from rclpy.exceptions import InvalidParameterTypeException

        from gait_intent_ros.nodes.inlet import connect_by_call
        from gait_intent_ros.nodes.runtime.spinning import ros_context, spin

        commands = _split(words)
        try:
            _settle_reach(*commands[0])
            with ros_context():
                nodes = _made(commands)
                connect_by_call(nodes)
                has_started = True
                spin(*nodes)
        except InvalidParameterTypeException as error:
            raise InputError(f"{error}. Give a value of the expected type.") from None
    except (InputError, OSError) as error:
        print(f"{words[0]}: {printable(str(error))}", file=sys.stderr)
        # A later failure is a crash like any other, and must not end the graph.
        return 1 if has_started else BAD_INPUT_EXIT_CODE
    except KeyboardInterrupt:
        pass
    return 0


def _settle_reach(executable: str, *arguments: str) -> None:
    """For a node that is started alone. Its rig is a parameter, which takes a node to read.

    Fast DDS keeps the settings of a process's first node, so that one is local, and the process
    starts again if the rig asks for more.
    """
    from gait_intent_ros.nodes.runtime import network
    from gait_intent_ros.nodes.runtime.graph import Graph
    from gait_intent_ros.nodes.runtime.params_file import given_parameters
    from gait_intent_ros.nodes.runtime.spinning import ros_context

    if network.SETTLED_VARIABLE in os.environ or executable == "example_controller":
        return
    theirs, first = network.Reach(dict(os.environ)), network.local_reach()
    name = "driver" if executable.endswith("_driver") else executable
    with ros_context(first):
        node = NodeSpec(executable, name, given_parameters(name, arguments))
    theirs.enter()
    reach = Graph([node]).reach()
    print(f"{executable}: {printable(reach.account)}", file=sys.stderr, flush=True)
    if reach != first:
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], reach.environment)
    reach.enter()


def _split(words: Sequence[str]) -> list[list[str]]:
    commands: list[list[str]] = [[]]
    for word in words:
        if word == NEXT_NODE:
            commands.append([])
        else:
            commands[-1].append(word)
    return commands


def _made(commands: list[list[str]]) -> list[Any]:
    with ExitStack() as unfinished:
        nodes = []
        for executable, *arguments in commands:
            nodes.append(_node_class(executable)(cli_args=arguments))
            unfinished.callback(nodes[-1].destroy_node)
        unfinished.pop_all()
    return nodes


def _node_class(executable: str) -> Any:
    if executable in _CLASSES:
        return pkgutil.resolve_name(f"{__package__}.{_CLASSES[executable]}")
    # The example is a script to copy, which knows the public interface alone.
    example = runpy.run_path(str(share_directory() / "examples" / f"{executable}.py"))
    base = pkgutil.resolve_name(f"{__package__}.base.GaitNode")
    return type("HostedExample", (example["ExampleController"], base), {})
