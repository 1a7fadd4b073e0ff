"""The real recordings, which are not part of the project."""

import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("GAIT_INTENT_DATA", Path(__file__).parents[3] / "shared" / "data"))


def real_data(pattern):
    """The matching files, sorted. Skips the test where the data is absent."""
    paths = sorted(DATA.glob(pattern))
    if not paths:
        pytest.skip(f"real recordings ({pattern}) are not shipped; set GAIT_INTENT_DATA")
    return paths
