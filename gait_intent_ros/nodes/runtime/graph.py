"""Turns a rig and a model into the list of nodes."""

from pathlib import Path
from typing import NamedTuple

from gait_intent_ros.devices.wiring import driver_kind
from gait_intent_ros.errors import InputError, suggest
from gait_intent_ros.nodes.runtime.network import Reach, reach_of
from gait_intent_ros.nodes.runtime.supervisor import NodeSpec
from gait_intent_ros.pipeline.model import Model
from gait_intent_ros.pipeline.model_file import load_model
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import Source
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.storage import rig_file
from gait_intent_ros.storage.rig_file import load_rig

_SOURCES = {source.name.lower(): source for source in Source if source != Source.UNKNOWN}


class Graph(NamedTuple):
    nodes: list[NodeSpec]

    @property
    def source(self) -> Source:
        """That of its outputs."""
        node = self.nodes[0]
        usual = "replay" if node.path("recording") else load_rig(node.path("rig")).source
        return source_named(str(node.parameters.get("source", usual)))

    def reach(self) -> Reach:
        return reach_of(load_rig(self.nodes[0].path("rig")).network, self.source)


def source_named(name: str) -> Source:
    if name not in _SOURCES:
        raise InputError(f"source: '{name}' is not valid. {suggest(name, _SOURCES)}")
    return _SOURCES[name]


def graph_streams(rig: Rig, recording: Path | None) -> tuple[StreamSpec, ...]:
    streams = open_recording(recording, rig).streams if recording else rig.live_streams()
    if not streams:
        raise InputError("There are no streams. Give a rig file that lists some, or a recording.")
    return streams


def checked_model(rig: Rig, model_path: Path | None, recording: Path | None) -> Model | None:
    """Refuses a model, or a rig's settings, that do not fit the streams."""
    model = load_model(model_path) if model_path else None
    Pipeline(graph_streams(rig, recording), model, rig)
    return model


def driver_nodes(rig_path: Path, use_sim_time: bool = False) -> list[NodeSpec]:
    """A node for each device of the rig. A stream with no device is published by the user."""
    rig = load_rig(rig_path := rig_file.rig_path(rig_path))
    common: dict[str, str | bool] = {"rig": str(rig_path.absolute()), "use_sim_time": use_sim_time}
    nodes = []
    for device in rig.devices:
        kind = driver_kind(rig, device)
        executable = "imu_relay" if kind == "relay" else f"{kind}_driver"
        nodes.append(NodeSpec(executable, f"{device}_driver", {**common, "device": device}))
    return nodes


def plan_graph(
    rig_path: Path | None = None,
    model_path: Path | None = None,
    recording: Path | None = None,
    use_sim_time: bool = False,
    loop: bool = False,
    play: bool = True,
) -> Graph:
    """Refuses here, before any node starts, whatever a node would refuse."""
    rig = load_rig(rig_path := rig_path and rig_file.rig_path(rig_path))
    model = checked_model(rig, model_path, recording)
    paths = {"rig": rig_path, "model": model_path, "recording": recording}
    common: dict[str, str | bool] = {
        name: str(path.absolute()) for name, path in paths.items() if path
    }
    common["use_sim_time"] = use_sim_time
    # `ros2 bag play` sends samples with the source that they were recorded with.
    sensing = {**common, "any_source": True} if recording and not play else common
    estimators = dict.fromkeys(("gait_phase", "slip_detector", "mode_classifier"), sensing)
    if rig.mode.method == "external":
        del estimators["mode_classifier"]
    elif model and model.mode:
        # The bag may hold features too, which must not be mixed with the windower's.
        estimators |= {"mode_classifier": common, "feature_windower": sensing}
    nodes = [NodeSpec(name, name, parameters) for name, parameters in estimators.items()]
    if recording and play:
        parameters = {**common, "loop": loop, "await_graph": True}
        nodes.append(NodeSpec("player", "player", parameters, ends_graph=True))
    elif rig_path and not recording:
        nodes += driver_nodes(rig_path, use_sim_time)
    return Graph(nodes)
