"""The page: opening an hour of the full rig, and what it costs a live graph."""

import os
import statistics
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import psutil

from benchmarks.browser import CHROMIUM, chromium, model, opened, viewing
from benchmarks.comparison import Comparison
from benchmarks.graph.feeder import packets_of
from benchmarks.graph.measure import our_commands, slipping_walk
from benchmarks.graph.run import FULL_RIG, run_graph
from gait_intent_ros import topics
from gait_intent_ros.nodes.runtime.network import enter_private_domain
from gait_intent_ros.pipeline.model_file import save_model
from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.pipeline.train import train
from gait_intent_ros.recordings.writing import write_recording
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.recording import Chunk, Recording
from gait_intent_ros.simulation.wearer import TOUR, TRAINING_TOUR, simulate
from gait_intent_ros.storage.rig_file import load_rig

_HOUR_S, _AIM_S = 3600, 10
_ROUNDS = 2
_LOWEST_PRIORITY = 19


def measure() -> Iterator[Comparison]:
    if CHROMIUM:
        with tempfile.TemporaryDirectory() as folder:
            yield from _opening(Path(folder) / "hour")
            yield from _beside_a_graph(Path(folder) / "model.gait")


def _opening(path: Path) -> Iterator[Comparison]:
    tour = simulate(TOUR, load_rig(FULL_RIG).live_streams(), seed=2)
    tour_s = round(sum(activity.duration_s for activity in TOUR))

    def chunks() -> Iterator[Chunk]:
        for start_s in range(0, _HOUR_S, tour_s):
            for chunk in tour.chunks():
                yield Chunk(tuple(block.shifted(start_s * NS_PER_S) for block in chunk.blocks))

    write_recording(Recording("hour", "simulated", tour.streams, chunks), path)
    samples_mb = sum(it.values.nbytes for it in tour.blocks.values()) * _HOUR_S / tour_s / 1e6
    with chromium() as browser:
        start_s = time.perf_counter()
        with viewing(path) as (process, address):
            page = opened(browser, address)
            opened_s = time.perf_counter()
            page.get_by_role("button", name="2 s").click()
            page.wait_for_function(f"{model('left_insole lines')}.data.xs[0].length < 400")
            zoom_s = time.perf_counter() - opened_s
            status = Path(f"/proc/{psutil.Process(process.pid).children()[0].pid}/status")
            peak_mb = int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1000
    title = "the page of a simulated hour of the full rig: "
    yield Comparison(title + "open", opened_s - start_s, _AIM_S, "s", "aim", 1.0)
    yield Comparison(title + "zoom to a stride", zoom_s, opened_s - start_s, "s", "opening", None)
    yield Comparison(title + "peak memory", peak_mb, samples_mb, "MB", "its samples", None)


def _beside_a_graph(model_path: Path) -> Iterator[Comparison]:
    enter_private_domain()
    streams = (rig := load_rig(FULL_RIG)).live_streams()
    save_model(train([simulate(TRAINING_TOUR, streams, seed=1)], load_recipe()), model_path)
    packets = packets_of(rig, slipping_walk(rig))
    run = partial(run_graph, partial(our_commands, model_path, False), packets)
    alone, here, yielding = [], [], []
    for _ in range(_ROUNDS):
        alone.append(run())
        with chromium() as browser, viewing() as (_, address):
            opened(browser, address)
            here.append(run())
            _put_the_browser_last()
            yielding.append(run())
    for title, watched in (("page open", here), ("page open, browser last", yielding)):
        for topic in topics.OUTPUTS:
            medians_ms = (
                statistics.median(ms for each in runs for ms in each.latencies_ms[topic])
                for runs in (watched, alone)
            )
            yield Comparison(f"{title}: port to {topic}, median", *medians_ms, "ms", "no page", 1.2)
        lost = (sum(each.lost for each in runs) for runs in (watched, alone))
        yield Comparison(f"{title}: samples lost or skipped", *lost, "", "no page", 1.0)


def _put_the_browser_last() -> None:
    """It stands in for a tablet's. Linux may share the CPU by session before it reads niceness."""
    for child in psutil.Process().children(recursive=True):
        if "chrom" in child.name():
            for thread in child.threads():
                os.setpriority(os.PRIO_PROCESS, thread.id, _LOWEST_PRIORITY)
            group = Path(f"/proc/{child.pid}/autogroup")
            if os.getsid(child.pid) == child.pid and group.exists():
                group.write_text(str(_LOWEST_PRIORITY))
