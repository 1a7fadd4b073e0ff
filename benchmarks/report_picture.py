"""The top of an HTML report on simulated wearers, as Chromium shows it."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

from gait_intent_ros.pipeline.model_file import save_model
from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.pipeline.train import train
from gait_intent_ros.recordings.writing import write_recording
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, TOUR, TRAINING_TOUR, simulate

_SIZE_PX = (1100, 1290)
_TIME_LIMIT_S = 300


def draw_report(path: Path) -> None:
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        sys.exit(f"{path.name} needs Chromium. Install it, or leave the report out with --only.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        save_model(train([simulate(TRAINING_TOUR, seed=1)], load_recipe()), folder / "model.gait")
        for seed in (2, 3):
            walk = folder / "walks" / f"simulated_{seed - 1}" / "tour.csv"
            walk.parent.mkdir(parents=True)
            write_recording(simulate(TOUR, DEMO_STREAMS, seed), walk)
        evaluate = ["evaluate", "walks", "--model", "model.gait", "--report", "report"]
        show = [
            "--headless",
            "--disable-background-networking",
            "--hide-scrollbars",
            f"--user-data-dir={folder / 'profile'}",
            "--window-size={},{}".format(*_SIZE_PX),
            "--screenshot=page.png",
            # Chromium does not start its sandbox as root, as in a container.
            *(["--no-sandbox"] if os.geteuid() == 0 else []),
            (folder / "report" / "report.html").as_uri(),
        ]
        for words in ([sys.executable, "-m", "gait_intent_ros", *evaluate], [browser, *show]):
            subprocess.run(
                words, cwd=folder, check=True, capture_output=True, timeout=_TIME_LIMIT_S
            )
        Image.open(folder / "page.png").convert("RGB").quantize(64).save(path, optimize=True)
