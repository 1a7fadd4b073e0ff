import os
from pathlib import Path

import pytest

from gait_intent_ros.nodes.transport import PROFILE_VARIABLES, receive_by_udp


def test_both_distributions_are_pointed_at_the_shipped_profile(monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    receive_by_udp()
    assert [Path(os.environ[name]).is_file() for name in PROFILE_VARIABLES] == [True, True]


@pytest.mark.parametrize("name", [*PROFILE_VARIABLES, "FASTDDS_BUILTIN_TRANSPORTS"])
def test_a_choice_of_the_user_stands(monkeypatch, name):
    monkeypatch.setattr(os, "environ", {name: "theirs"})
    receive_by_udp()
    assert os.environ == {name: "theirs"}
