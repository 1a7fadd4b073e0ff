"""`gait-intent demo`: a simulated wearer, as device bytes, through the real drivers and nodes."""

import argparse
import os
import signal
import tempfile
import time
from pathlib import Path

import numpy as np
from std_msgs.msg import String

from gait_intent_ros import topics
from gait_intent_ros.cli.live.demo_summary import DemoSummary
from gait_intent_ros.cli.live.monitor import watch
from gait_intent_ros.devices.emulation import RigEmulator
from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.runtime.graph import plan_graph
from gait_intent_ros.nodes.runtime.network import enter_private_domain
from gait_intent_ros.nodes.runtime.spinning import ros_context
from gait_intent_ros.nodes.runtime.supervisor import NodeSpec, Supervisor
from gait_intent_ros.nodes.tools.monitor import MonitorNode
from gait_intent_ros.pipeline.model_file import save_model
from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.pipeline.train import train
from gait_intent_ros.resources import share_directory
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.simulation.wearer import DEMO_TOUR, TRAINING_TOUR, simulate
from gait_intent_ros.storage.rig_file import load_rig

_LONGEST_START_S = 40.0
_TICK_S = 0.1
_STATE_TOPIC = "controller_state"
_CONTROLLER = NodeSpec("example_controller", "example_controller", {"bench_test": True})


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The demo has no options."""


def run(arguments: argparse.Namespace) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    domain = enter_private_domain()
    namespace = f"/demo_{os.getpid()}"
    rig = load_rig(share_directory() / "config" / "rigs" / "demo.yaml")
    print("Training on two minutes of a simulated wearer.", flush=True)
    model = train([simulate(TRAINING_TOUR, rig.live_streams(), seed=1)], load_recipe())
    trial = simulate(DEMO_TOUR, rig.live_streams(), seed=2)
    print(f"Playing another one, in ROS domain {domain} on this machine only.")
    print("It starts once every node is up, so the drivers may first warn of no data.", flush=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        RigEmulator(rig, trial, Path(folder)) as emulator,
    ):
        model_path = Path(folder) / "model.gait"
        save_model(model, model_path)
        nodes = [*plan_graph(emulator.rig_path, model_path).nodes, _CONTROLLER]
        with Supervisor(nodes, namespace) as supervisor, ros_context():
            show = _Show(MonitorNode(namespace=namespace), supervisor, emulator, trial)
            if not watch(show.node, until=lambda: show.is_over, extra=show.rows):
                return 128 + signal.SIGINT
    print(show.summary.text(emulator.start_ns))
    if not show.summary.saw_all_outputs:
        raise InputError("An output stayed unknown. Free the CPU, and see the messages above.")
    return 0


class _Show:
    """Starts the wearer once the graph is up, and adds what is true to the monitor's view."""

    def __init__(
        self, node: MonitorNode, supervisor: Supervisor, emulator: RigEmulator, trial: Trial
    ) -> None:
        self.node = node
        self.is_over = False
        self.summary = DemoSummary(node, trial)
        self._supervisor, self._emulator, self._trial = supervisor, emulator, trial
        self._controller = "starting"
        self._give_up_s = time.monotonic() + _LONGEST_START_S
        node.create_subscription(String, _STATE_TOPIC, self._on_controller, 10)
        node.create_steady_timer(_TICK_S, self._tick)

    def rows(self) -> dict[str, str]:
        activity = "waiting for the nodes"
        if self._emulator.start_ns:
            elapsed_ns = max(0, time.time_ns() - self._emulator.start_ns)
            (mode,) = self._trial.labels.at("mode", np.array([elapsed_ns]))
            activity = f"{mode}, {elapsed_ns // NS_PER_S} of {self._trial.end_ns / NS_PER_S:.0f} s"
        return {"controller": self._controller, "simulating": activity}

    def _on_controller(self, state: String) -> None:
        self._controller = state.data
        self.summary.note_controller(state.data)

    def _tick(self) -> None:
        if self._supervisor.poll() is not None:
            raise InputError("A node could not start. See its message above.")
        if self._emulator.start_ns:
            self.is_over = self._emulator.wait(0)
        elif self._graph_is_up():
            self._emulator.play()
        elif time.monotonic() > self._give_up_s:
            raise InputError(
                f"The nodes did not find each other in {_LONGEST_START_S:.0f} s. "
                "Free the CPU, and let UDP pass on the loopback interface."
            )

    def _graph_is_up(self) -> bool:
        sensors = (topics.sensor_topic(spec.name) for spec in self._trial.streams)
        wanted = (*topics.OUTPUTS, topics.FEATURES, _STATE_TOPIC, *sensors)
        return all(map(self.node.count_publishers, wanted))
