"""Starts nodes as processes, and restarts those that crash."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from gait_intent_ros.nodes.runtime.restarts import (
    BAD_INPUT_EXIT_CODE,
    Backoff,
    Parameters,
    Snapshot,
)
from gait_intent_ros.terminal import printable

NEXT_NODE = "--next-node"
SUPERVISOR_PID_VARIABLE = "GAIT_INTENT_SUPERVISOR_PID"

_STOP_TIMEOUT_S = 5.0
# Unlike -m, this keeps the working folder off the path, where a checkout would hide the install.
_BOOT = (
    "import sys; sys.path[:] = filter(None, sys.path); "
    "from gait_intent_ros.nodes.main import main; sys.exit(main(sys.argv[1:]))"
)


@dataclass(frozen=True)
class NodeSpec:
    """`ends_graph`: when this node exits, all stop. Any other node is restarted."""

    executable: str
    name: str
    parameters: Parameters = field(default_factory=dict)
    ends_graph: bool = False
    ros_arguments: tuple[str, ...] = ()

    def path(self, name: str) -> Path | None:
        text = self.parameters.get(name)
        return Path(str(text)) if text else None

    def words(self, namespace: str) -> list[str]:
        words = [self.executable, "--ros-args", "-r", f"__node:={self.name}"]
        # Of two remappings the first counts, and of two parameters the last.
        words += ["-r", f"__ns:=/{namespace.strip('/')}", *self.ros_arguments, "--ros-args"]
        for name, value in self.parameters.items():
            words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        return words


def process_words(nodes: Sequence[NodeSpec], namespace: str) -> list[str]:
    """The arguments with which `nodes.main` runs these nodes in one process."""
    return [word for node in nodes for word in (NEXT_NODE, *node.words(namespace))][1:]


class _Child:
    def __init__(
        self,
        nodes: Sequence[NodeSpec],
        namespace: str,
        environment: dict[str, str],
        snapshot: Snapshot,
    ) -> None:
        self.name = "+".join(node.name for node in nodes)
        self.ends_graph = any(node.ends_graph for node in nodes)
        self.starts = 0
        self._parameters = nodes[0].parameters
        self._snapshot = snapshot
        self._backoff = Backoff()
        self._restart_at_s: float | None = None
        pinned = [replace(node, parameters=snapshot.pinned(node.parameters)) for node in nodes]
        self._words = process_words(pinned, namespace)
        self._environment = environment
        self._start()

    def restart_when_due(self, code: int) -> None:
        if self._restart_at_s is None:
            delay_s = self._backoff.next_delay_s()
            self._restart_at_s = time.monotonic() + delay_s
            notice = self._snapshot.restart_notice(self.name, code, delay_s, self._parameters)
            print(printable(notice), file=sys.stderr)
        elif time.monotonic() >= self._restart_at_s:
            try:
                self._start()
            except OSError as error:
                print(f"{self.name}: no process can be started: {error}", file=sys.stderr)

    def _start(self) -> None:
        self._restart_at_s = None
        self.starts += 1
        # In a session of its own, so that Ctrl-C reaches the supervisor alone.
        self.process = subprocess.Popen(
            [sys.executable, "-c", _BOOT, *self._words],
            env=self._environment,
            stdin=subprocess.DEVNULL,
            start_new_session=True,
        )


class Supervisor:
    """A context manager: the nodes run inside it, and none is left after it."""

    def __init__(
        self,
        nodes: Sequence[NodeSpec],
        namespace: str = "",
        environment: Mapping[str, str] | None = None,
        one_process: bool = False,
    ) -> None:
        self._groups = [nodes] if one_process else [[node] for node in nodes]
        self._namespace = namespace
        self._environment = {
            **(environment or os.environ),
            SUPERVISOR_PID_VARIABLE: str(os.getpid()),
        }
        self.children: list[_Child] = []

    def __enter__(self) -> "Supervisor":
        self.snapshot = Snapshot()
        self.children = [
            _Child(group, self._namespace, self._environment, self.snapshot)
            for group in self._groups
        ]
        return self

    def __exit__(self, *_: object) -> None:
        for child in self.children:
            child.process.terminate()
        deadline_s = time.monotonic() + _STOP_TIMEOUT_S
        for child in self.children:
            try:
                child.process.wait(max(0.0, deadline_s - time.monotonic()))
            except subprocess.TimeoutExpired:
                child.process.kill()
                child.process.wait()
        self.snapshot.close()

    @property
    def started(self) -> list[str]:
        """The nodes' names, once for each start."""
        return [name for child in self.children for name in child.name.split("+") * child.starts]

    def poll(self) -> int | None:
        """Restart what has crashed. Gives the graph's exit code once it is over, else None."""
        ended = None
        for child in self.children:
            code = child.process.poll()
            if code is None:
                continue
            if child.ends_graph and not code:
                ended = 0
                continue
            # Bad input ends the graph only at its start, when nobody is walking on it yet.
            if child.ends_graph or (code == BAD_INPUT_EXIT_CODE and child.starts == 1):
                if code != BAD_INPUT_EXIT_CODE:
                    print(f"{child.name} ended with code {code}.", file=sys.stderr)
                return 1
            child.restart_when_due(code)
        return ended
