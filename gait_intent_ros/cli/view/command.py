"""`gait-intent view`: a recording, or the live graph, in a browser."""

import argparse
import importlib.util
import os
import signal
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gait_intent_ros.cli.options import add_namespace, namespace_of
from gait_intent_ros.cli.view.label_store import LabelStore
from gait_intent_ros.cli.view.timeline import Timeline
from gait_intent_ros.errors import InputError, absent
from gait_intent_ros.pipeline.model import Model
from gait_intent_ros.pipeline.model_file import load_model
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.recordings.assembly import blaming
from gait_intent_ros.recordings.labels_file import labels_path
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.labels import STANDARD_MODES
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.storage.rig_file import load_rig
from gait_intent_ros.terminal import printable

_NICENESS = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", nargs="?", type=Path, help="without one, the live graph")
    parser.add_argument("--model", type=Path, help="for the mode, and the ranges in its training")
    parser.add_argument("--rig", type=Path, help="settings, cell positions or a column map")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument("--host", default="127.0.0.1", help="an address that a tablet can reach")
    add_namespace(parser)


def run(arguments: argparse.Namespace) -> int:
    if not importlib.util.find_spec("bokeh"):
        raise absent("view", "view", "bokeh")
    # A graph on this computer comes first.
    os.nice(_NICENESS)
    rig = load_rig(arguments.rig)
    model = load_model(arguments.model) if arguments.model else None
    (_show_recording if arguments.recording else _show_graph)(arguments, rig, model)
    return 0


def _serve(arguments: argparse.Namespace, make_page: Callable[[], Any]) -> None:
    from gait_intent_ros.cli.view.server import serve

    address = serve(make_page, arguments.host)
    print(f"{address}\nCtrl-C stops it.", flush=True)
    if not arguments.no_browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()


def _show_graph(arguments: argparse.Namespace, rig: Rig, model: Model | None) -> None:
    from gait_intent_ros.cli.view.live_feed import LiveFeed
    from gait_intent_ros.cli.view.live_page import LivePage
    from gait_intent_ros.nodes.runtime.network import reach_of
    from gait_intent_ros.nodes.runtime.spinning import ros_context, spin
    from gait_intent_ros.signals.block import Source

    trained = model.mode if model else None
    modes = list(dict.fromkeys((*STANDARD_MODES, *(trained.classes if trained else ()))))
    with ros_context(reach_of(rig.network, Source[rig.source.upper()]) if arguments.rig else None):
        feed = LiveFeed(namespace=namespace_of(arguments))
        _serve(arguments, lambda: LivePage(feed, modes, trained.ranges if trained else {}))
        spin(feed.node)


def _show_recording(arguments: argparse.Namespace, rig: Rig, model: Model | None) -> None:
    from gait_intent_ros.cli.view.recording_page import RecordingPage

    path = arguments.recording
    trial = open_recording(path, rig).load()
    with blaming(path):
        pipeline = Pipeline(trial.streams, model, rig)
    timeline = Timeline(trial.streams, trial.blocks, trial.start_ns)
    store = LabelStore(labels_path(path), trial)
    ranges = model.mode.ranges if model and model.mode else {}
    duration_s = max(timeline.seconds(trial.end_ns), 0.1)
    try:
        _serve(arguments, lambda: RecordingPage(trial.name, timeline, store, ranges, duration_s))
        _estimate(pipeline, trial, timeline)
        timeline.known_to_s = duration_s
        while True:
            signal.pause()
    except (KeyboardInterrupt, SystemExit):
        store.sync()
    if store.unsaved:
        for start_s, end_s, name, value in sorted(store.entries, key=lambda it: it.start_s):
            print(printable(f"{start_s},{end_s or ''},{name},{value}"))
        raise InputError(f"{store.problem}. Copy the lines above, under start,end,name,value.")


def _estimate(pipeline: Pipeline, trial: Trial, timeline: Timeline) -> None:
    """The page is open meanwhile, and fills as this goes."""
    faulty: set[str] = set()
    for chunk in trial.chunks():
        timeline.add(pipeline.push(chunk), chunk.end_ns)
        for time_ns, stream, fault in sorted(pipeline.faults.latest_changes, key=lambda it: it[0]):
            (faulty.add if fault else faulty.discard)(stream)
            timeline.add_faults(time_ns, faulty)
        pipeline.faults.latest_changes.clear()
        timeline.faults = [
            f"At {timeline.seconds(first_ns):.2f} s, {stream} {fault.text}"
            for (stream, fault), first_ns in pipeline.faults.first_ns.items()
        ]
