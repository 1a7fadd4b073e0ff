"""`gait-intent predict` on an hour of six IMUs, against the first release and a tenth of it."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

import psutil

from benchmarks.comparison import Comparison
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.recordings.writing import write_recording
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.kinds import IMU_CHANNELS, SIDES
from gait_intent_ros.signals.recording import Chunk, Recording, Trial
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.wearer import TRAINING_TOUR, simulate

_HOUR_S, _LESSON_S = 3600, 150
_RELEASE = "dbfdff0"


def measure(data: Path | None = None) -> list[Comparison]:
    """`data` holds the folder imu_modes. Without it, a simulated wearer has the same sensors."""
    if data is None:
        sites = ("foot", "shank", "thigh")
        specs = [StreamSpec(f"{side}_{at}", IMU_CHANNELS, 58.8) for side in SIDES for at in sites]
        trials = [simulate(TRAINING_TOUR, specs, seed) for seed in range(3)]
    else:
        paths = sorted((data / "imu_modes").glob("*/*.csv.gz"))
        trials = [open_recording(path, Rig()).load() for path in paths]
    title = f"predict on an hour of {'imu_modes' if data else 'simulated IMUs'}"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        hour, tenth, lesson = (folder / f"{it}.csv.gz" for it in ("hour", "tenth", "lesson"))
        write_recording(_joined(trials, _HOUR_S), hour)
        write_recording(_joined(trials, _HOUR_S / 10), tenth)
        write_recording(_joined(trials, _LESSON_S), lesson)
        (release := folder / "release").mkdir()
        subprocess.run(["tar", "-x"], input=_archive(_RELEASE), cwd=release, check=True)
        # The release trains it, so that both can read it.
        _run(release, "train", lesson, "--out", model := folder / "model.gait")
        rows = []
        for case, options, factor in (("no model", [], 6), ("a model", ["--model", model], 4)):
            (ours_s, hour_mb), (release_s, _), (tenth_s, tenth_mb) = (
                _run(code, "predict", path, *options, "--out", tempfile.mkdtemp(dir=folder))
                for code, path in ((folder, hour), (release, hour), (folder, tenth))
            )
            rows.append(
                Comparison(f"{title}, {case}", ours_s, release_s, "s", _RELEASE, 1 / factor)
            )
    return [
        *rows,
        Comparison(title, ours_s, _HOUR_S, "s", "real time", 0.01),
        Comparison(f"{title}: time", ours_s, tenth_s, "s", "six minutes", 12),
        Comparison(f"{title}: peak memory", hour_mb, tenth_mb, "MB", "six minutes", 1.25),
    ]


def _archive(commit: str) -> bytes:
    result = subprocess.run(
        ["git", "archive", commit], cwd=Path(__file__).parents[1], capture_output=True
    )
    if result.returncode:
        raise SystemExit(f"The baseline is commit {commit}. Run this in a clone with its history.")
    return result.stdout


def _joined(trials: list[Trial], length_s: float) -> Recording:
    """The trials one after another, a second apart."""

    def chunks() -> Iterator[Chunk]:
        start_ns = read_ns = 0
        for trial in cycle(trials):
            for chunk in trial.chunks(NS_PER_S * 10):
                shift_ns = start_ns - trial.start_ns
                labels = (it._replace(time_ns=it.time_ns + shift_ns) for it in chunk.labels)
                yield Chunk(tuple(b.shifted(shift_ns) for b in chunk.blocks), tuple(labels))
                read_ns += chunk.end_ns - chunk.start_ns
                if read_ns >= length_s * NS_PER_S:
                    return
            start_ns += trial.end_ns - trial.start_ns + NS_PER_S

    return Recording(f"{length_s:.0f}s", "joined", trials[0].streams, chunks)


def _run(code: Path, *words: str | Path) -> tuple[float, float]:
    """Seconds for a whole command, and its peak memory. A package in `code` comes before ours."""
    start_s, peak_mb = time.perf_counter(), 0.0
    command, log = [sys.executable, "-m", "gait_intent_ros", *words], code / "log"
    with (
        log.open("w") as file,
        subprocess.Popen(command, cwd=code, stdout=file, stderr=file) as process,
    ):
        while process.poll() is None:
            peak_mb = max(peak_mb, psutil.Process(process.pid).memory_info().rss / 1e6)
            time.sleep(0.02)
    if process.returncode:
        raise RuntimeError(f"{words[0]} failed: {log.read_text()}")
    return time.perf_counter() - start_s, peak_mb
