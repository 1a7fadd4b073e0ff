import pytest

from gait_intent_ros.errors import InputError
from gait_intent_ros.storage.atomic import atomic_path


def test_a_failure_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), atomic_path(tmp_path / "result") as path:
        path.write_text("half")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("make", ["touch", "mkdir"])
def test_a_name_taken_in_the_meantime_is_left_alone(tmp_path, make):
    target = tmp_path / "result"
    with pytest.raises(InputError, match="exists already"), atomic_path(target) as path:
        getattr(path, make)()
        target.write_text("theirs")
    assert target.read_text() == "theirs"


def test_a_link_to_nowhere_counts_as_taken(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "unmounted")
    with pytest.raises(InputError, match="exists already"), atomic_path(tmp_path / "link"):
        pass
