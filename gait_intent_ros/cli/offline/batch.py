"""What `train` and `evaluate` share: many recordings in, and results that must find a place."""

import os
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import joblib

from gait_intent_ros.console import counted
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.search import Found, require_plain_people
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.storage.atomic import refuse_existing
from gait_intent_ros.terminal import one_line

# Each worker costs memory, and more than this gain little.
_MAX_WORKERS = 4


def worker_count() -> int:
    # After Ctrl-C or a refusal, joblib would advise on the tasks that were dropped.
    warnings.filterwarnings("ignore", r"\d+ tasks ", module="joblib")
    return min(int(joblib.cpu_count()), _MAX_WORKERS)


def load_trials(found: Sequence[Found]) -> list[Trial]:
    """And says who is who."""
    require_plain_people(found)
    trials = [each.recording.load() for each in counted(found, "Reading")]
    counts = Counter(trial.person for trial in trials)
    people = ", ".join(f"{person} ({count})" for person, count in sorted(counts.items()))
    print(one_line(f"People, with their counts of recordings: {people}."), flush=True)
    return trials


def refuse_unwritable(path: Path) -> None:
    """Finds out before the long work that its result would have nowhere to go."""
    refuse_existing(path)
    folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    try:
        tempfile.TemporaryDirectory(dir=folder).cleanup()
    except OSError as error:
        raise InputError(
            f"{path} cannot be written, because of {folder}: {error.strerror}. "
            "Choose another place."
        ) from None


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        print(f"Warning: {one_line(message)}", file=sys.stderr, flush=True)
