from xml.etree import ElementTree

import pytest

from gait_intent_ros.cli.main import main
from gait_intent_ros.resources import share_directory


def test_it_prints_the_version_of_the_package(capsys):
    with pytest.raises(SystemExit) as ending:
        main(["--version"])
    version = ElementTree.parse(share_directory() / "package.xml").findtext("version")
    assert (ending.value.code, capsys.readouterr().out) == (0, f"gait-intent {version}\n")
