"""The manual's examples, run as a reader would paste them: page by page, in order."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from gait_intent_ros.cli.main import parse_arguments
from gait_intent_ros.pipeline.model_file import save_model
from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.recordings.writing import write_recording
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, simulate
from gait_intent_ros.storage.rig_file import load_rig
from support.simulated import simulated_model

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
PAGES += [
    page
    for part in ("benchmarks", "firmware", "test")
    for page in sorted(ROOT.glob(f"{part}/*.md"))
]
PAGES += sorted(ROOT.glob("gait_intent_ros/**/README.md"))
RIG_KEYS = {"mode": "method", "slip": "sensitivity"}
WALK = (
    Activity("stand", 3),
    Activity("level_walk", 4),
    Activity("level_walk", 3, slip="right"),
    Activity("stair_ascent", 5),
)


def blocks(page, *languages):
    fenced = re.findall(r"^ *```(\w*)\n(.*?)^ *```$", page.read_text(), re.DOTALL | re.MULTILINE)
    return [(language, text) for language, text in fenced if language in languages]


def pages_with(*languages):
    return pytest.mark.parametrize(
        "page",
        [page for page in PAGES if blocks(page, *languages)],
        ids=lambda page: str(page.relative_to(ROOT)),
    )


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    """The files that the examples take for granted."""
    folder = tmp_path_factory.mktemp("desk")
    shutil.copytree(ROOT / "config", folder / "config")
    save_model(simulated_model(), folder / "model.gait")
    for seed, name in enumerate(("anna/a", "anna/b", "ben/a", "ben/b")):
        path = folder / "walks" / f"{name}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        write_recording(simulate(WALK, DEMO_STREAMS, seed), path)
    return folder


@pages_with("sh", "python")
def test_the_examples_run(page, desk, tmp_path):
    shutil.copytree(desk, tmp_path, dirs_exist_ok=True)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for language, text in blocks(page, "sh", "python"):
        shell = ["bash", "-euo", "pipefail"] if language == "sh" else [sys.executable]
        result = subprocess.run(
            ["timeout", "200", *shell, "-c", text],
            cwd=tmp_path,
            env={**os.environ, "PATH": path},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert result.returncode == 0 and "Traceback" not in result.stderr, text + result.stderr


@pages_with("yaml")
def test_the_rigs_and_recipes_load(page, tmp_path):
    for _, text in blocks(page, "yaml"):
        path = tmp_path / "example.yaml"
        path.write_text(text)
        tree = yaml.safe_load(text)
        is_recipe = any(set(tree.get(part) or ()) - {key} for part, key in RIG_KEYS.items())
        assert load_recipe(str(path)) if is_recipe else load_rig(path)


@pages_with("console")
def test_commands_that_need_hardware_or_never_end_have_valid_arguments(page):
    text = "".join(text for _, text in blocks(page, "console")).replace("\\\n", " ")
    lines = text.splitlines()
    assert lines
    for line in lines:
        if command := re.search(r"(?:^|[ /])gait-intent ([^#&|>]*)", line):
            assert parse_arguments(command[1].split()).command
        elif target := re.match(r"(?:\$ )?make (\w+)", line):
            assert f"\n{target[1]}:" in (ROOT / "Makefile").read_text()
        elif launch := re.search(r"ros2 launch gait_intent_ros (\S+)", line):
            source = (ROOT / "launch" / launch[1]).read_text()
            source += (ROOT / "gait_intent_ros" / "nodes/runtime/launching.py").read_text()
            assert all(f'"{name}"' in source for name in re.findall(r"(\w+):=", line))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", path.read_text().lower(), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in titles]
