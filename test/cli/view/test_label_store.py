import resource
import signal

import pytest

from gait_intent_ros.cli.view.label_store import LabelStore
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.labels_file import Entry, read_entries
from support.walks import walk

TRIP = Entry(5.0, None, "event", "left_trip")


@pytest.fixture
def store(tmp_path):
    return LabelStore(tmp_path / "walk.labels.csv", walk(0))


def modes(entries):
    return sorted((it.start_s, it.end_s, it.value) for it in entries if it.name == "mode")


def test_a_moved_edge_takes_its_neighbour_along_and_is_undone(store):
    before = store.entries
    old = next(it for it in before if it.value == "level_walk")
    store.change(old, old._replace(start_s=4.5))
    assert modes(read_entries(store.path)) == [(0, 4.5, "stand"), (4.5, 9.99, "level_walk")]
    store.change(None, Entry(1.0, 2.0, "mode", "sit"))
    assert modes(store.entries)[:3] == [(0, 1, "stand"), (1, 2, "sit"), (2, 4.5, "stand")]
    store.undo()
    store.undo()
    assert modes(read_entries(store.path)) == modes(before)
    with pytest.raises(InputError, match="nothing to undo"):
        store.undo()


def test_the_recordings_own_labels_do_not_return_once_all_are_removed(store):
    for entry in [it for it in store.entries if it.name == "mode"]:
        store.change(entry, None)
    other = LabelStore(store.path, walk(0))
    other.sync()
    assert modes(other.entries) == []


def test_two_programs_keep_each_others_edits(store):
    other = LabelStore(store.path, walk(0))
    store.change(None, TRIP)
    other.change(None, TRIP._replace(start_s=7.0))
    store.undo()
    assert read_entries(store.path) == [TRIP._replace(start_s=7.0)]


def test_an_edit_outlasts_a_disk_that_takes_no_more(store):
    store.change(None, TRIP)
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.getsignal(signal.SIGXFSZ)
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (store.path.stat().st_size, limits[1]))
    try:
        store.change(None, TRIP._replace(start_s=7.0))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert "NOT SAVED" in store.problem and read_entries(store.path) == [TRIP]
    store.sync()
    assert not store.problem and len(read_entries(store.path)) == 2
