"""`gait-intent predict` on an hour of six IMUs, against real time and against a tenth of it."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

import psutil

from benchmarks.comparison import Comparison
from gait_intent_ros.pipeline.model_file import save_model
from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.pipeline.train import train
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.recordings.writing import write_recording
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.kinds import IMU_CHANNELS, SIDES
from gait_intent_ros.signals.recording import Chunk, Recording, Trial
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.wearer import TRAINING_TOUR, simulate

_HOUR_S = 3600


def measure(data: Path | None = None) -> list[Comparison]:
    """`data` holds the folder imu_modes. Without it, a simulated wearer has the same sensors."""
    if data is None:
        sites = ("foot", "shank", "thigh")
        specs = [StreamSpec(f"{side}_{at}", IMU_CHANNELS, 58.8) for side in SIDES for at in sites]
        trials = [simulate(TRAINING_TOUR, specs, seed) for seed in range(3)]
    else:
        paths = sorted((data / "imu_modes").glob("*/*.csv.gz"))
        trials = [open_recording(path, Rig()).load() for path in paths]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        save_model(train(trials, load_recipe(), jobs=2), folder / "model.gait")
        (tenth_s, tenth_mb), (hour_s, hour_mb) = (
            _time_predict(_joined(trials, length_s), folder) for length_s in (_HOUR_S / 10, _HOUR_S)
        )
    title = f"predict on an hour of {'imu_modes' if data else 'simulated IMUs'}"
    return [
        Comparison(title, hour_s, _HOUR_S, "s", "real time", 0.01),
        Comparison(f"{title}: time", hour_s, tenth_s, "s", "six minutes", 12),
        Comparison(f"{title}: peak memory", hour_mb, tenth_mb, "MB", "six minutes", None),
    ]


def _joined(trials: list[Trial], length_s: float) -> Recording:
    """The trials one after another, a second apart."""

    def chunks() -> Iterator[Chunk]:
        start_ns = read_ns = 0
        for trial in cycle(trials):
            for chunk in trial.chunks(NS_PER_S * 10):
                yield Chunk(tuple(b.shifted(start_ns - trial.start_ns) for b in chunk.blocks))
                read_ns += chunk.end_ns - chunk.start_ns
                if read_ns >= length_s * NS_PER_S:
                    return
            start_ns += trial.end_ns - trial.start_ns + NS_PER_S

    return Recording(f"{length_s:.0f}s", "joined", trials[0].streams, chunks)


def _time_predict(recording: Recording, folder: Path) -> tuple[float, float]:
    """Seconds for the whole command, start-up included, and its peak memory."""
    path = folder / f"{recording.name}.csv.gz"
    write_recording(recording, path)
    words = ["predict", path, "--model", folder / "model.gait", "--out", folder / "out"]
    start_s, peak_mb = time.perf_counter(), 0.0
    with subprocess.Popen(
        [sys.executable, "-m", "gait_intent_ros", *words], stdout=subprocess.DEVNULL
    ) as process:
        while process.poll() is None:
            peak_mb = max(peak_mb, psutil.Process(process.pid).memory_info().rss / 1e6)
            time.sleep(0.02)
    if process.returncode:
        raise RuntimeError("predict failed.")
    return time.perf_counter() - start_s, peak_mb
