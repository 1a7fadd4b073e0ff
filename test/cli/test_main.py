import sys
from xml.etree import ElementTree

import pytest

from gait_intent_ros.cli.main import main
from gait_intent_ros.resources import share_directory

ROOT = share_directory()


def test_it_prints_the_version_of_the_package(capsys):
    with pytest.raises(SystemExit) as ending:
        main(["--version"])
    version = ElementTree.parse(ROOT / "package.xml").findtext("version")
    assert (ending.value.code, capsys.readouterr().out) == (0, f"gait-intent {version}\n")


def test_a_library_that_a_native_install_lacks_is_named_in_one_line(monkeypatch, capsys):
    monkeypatch.delitem(sys.modules, "gait_intent_ros.cli.offline.train", raising=False)
    monkeypatch.setitem(sys.modules, "argparse", None)
    assert main(["train"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "argparse" in line and "docs/install.md" in line


def test_the_native_install_asks_rosdep_for_no_pip_key_and_bounds_rosbags_as_pip_does():
    keys = [entry.text for entry in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")]
    assert "rclpy" in keys and not [key for key in keys if key.endswith(("-pip", "lz4"))]
    bound = (ROOT / "setup.py").read_text().partition('"rosbags')[2].partition('"')[0]
    assert "<" in bound
    for path in ("docs/install.md", "test/requirements-humble.txt"):
        assert f"rosbags{bound}" in (ROOT / path).read_text()
