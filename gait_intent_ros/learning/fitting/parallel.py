"""Runs joblib's tasks in worker processes, on any joblib that a ROS release comes with."""

import inspect
from collections.abc import Iterable
from typing import Any

from joblib import Parallel


def in_parallel(workers: int, tasks: Iterable[Any], **options: Any) -> Iterable[Any]:
    """The results in order: each as it is ready, or all at the end before joblib 1.3."""
    if "return_as" in inspect.signature(Parallel).parameters:
        options["return_as"] = "generator"
    return Parallel(workers, **options)(tasks)
