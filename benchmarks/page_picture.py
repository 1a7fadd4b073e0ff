"""The page of a simulated recording, as Chromium shows it."""

import tempfile
from pathlib import Path

from PIL import Image

from benchmarks.browser import chromium, model, opened, viewing
from gait_intent_ros.recordings.writing import write_recording
from gait_intent_ros.signals.kinds import IMU_CHANNELS
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import simulate

_WALK = (
    Activity("stand", 1.5),
    Activity("level_walk", 3),
    Activity("level_walk", 4, slip="right"),
    Activity("stair_ascent", 4),
)
_STREAMS = (
    StreamSpec("right_insole", ("heel", "arch", "ball", "toe"), 100.0),
    *(StreamSpec(f"{side}_ankle", IMU_CHANNELS, 200.0) for side in ("right", "left")),
)


def draw_page(path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_recording(simulate(_WALK, _STREAMS, 2), walk := Path(folder) / "simulated_walk")
        with chromium(1100, 880) as browser, viewing(walk) as (_, address):
            page = opened(browser, address)
            page.wait_for_function(f"{model('spans')}.data.word.includes('slip')")
            page.wait_for_timeout(1000)
            page.screenshot(path=path)
    Image.open(path).convert("RGB").quantize(96).save(path, optimize=True)
