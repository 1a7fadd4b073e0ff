from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gait_intent_ros.mode.features.history import History
from gait_intent_ros.signals.kinds import IMU_CHANNELS
from gait_intent_ros.signals.streams import StreamSpec

SPECS = [
    StreamSpec("left_insole", tuple(f"c{cell}" for cell in range(40)), 100.0),
    StreamSpec("left_shank", IMU_CHANNELS, 58.8),
    StreamSpec("emg", ("a", "b"), 1000.0),
]


def test_bins_and_statistics_are_those_of_plain_numpy():
    recipe = History(bins_ms=(40, 200), windows_ms=(400, 1000))
    values = np.random.default_rng(0).normal(5, 1, (80, 1)).astype(np.float32)
    extractor = recipe.extractor(StreamSpec("left_insole", ("a",), 50.0))
    found = extractor.push(values, np.array([79]))[0].reshape(-1, 2)[:, 0]
    newest_first = values[::-1, 0]
    means, deviations = [], []
    for length in (20, 50):
        fade = np.interp(np.arange(length) + 0.5, [length / 2, length], [1, 0])
        means.append(np.average(newest_first[:length], weights=fade))
        deviations.append(np.cov(newest_first[:length], aweights=fade, ddof=0) ** 0.5)
    bins = [newest_first[:2].mean(), newest_first[2:10].mean()]
    extremes = [newest_first[:20].max(), newest_first[:20].min()]
    np.testing.assert_allclose(found[:8], [*bins, *means, *deviations, *extremes], rtol=1e-5)


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.name)
@given(cuts=st.lists(st.floats(0, 1), max_size=6))
def test_no_bit_depends_on_the_cuts(spec, cuts):
    recipe, count = History(sensors=("insole", "imu", "emg")), round(4 * spec.rate_hz)
    values = np.random.default_rng(0).normal(size=(count, len(spec.channels))).astype(np.float32)
    whole, pieces = recipe.extractor(spec), recipe.extractor(spec)
    ends = np.arange(whole.warm_up_samples, count, count // 60)
    edges = sorted({0, count, *(int(cut * count) for cut in cuts)})
    found = [
        pieces.push(values[first:stop], ends[(ends >= first) & (ends < stop)] - first)
        for first, stop in pairwise(edges)
    ]
    np.testing.assert_array_equal(np.concatenate(found), whole.push(values, ends))
