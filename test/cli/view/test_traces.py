import numpy as np
import pytest

from gait_intent_ros.cli.view.stride_means import PERCENTS, stride_means
from gait_intent_ros.cli.view.timeline import Timeline
from gait_intent_ros.cli.view.traces import Span, Trace, thinned
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.states import Stride
from gait_intent_ros.signals.streams import StreamSpec


@pytest.mark.parametrize("end_s", [1.5, 30, 1000])
def test_thinning_keeps_a_spike_and_draws_no_line_across_a_gap(end_s):
    times_s = np.arange(1_000_000) / 1000
    times_s = times_s[(times_s < 0.7 * end_s) | (times_s > 0.9 * end_s)]
    values = np.zeros((len(times_s), 2), np.float32)
    values[777] = (9, -4)
    _, shown = Trace("ab", times_s, values).between(0, end_s, 800)
    assert len(shown) <= 1604 and np.isnan(shown[:, 0]).sum() == 1
    assert (np.nanmax(shown[:, 0]), np.nanmin(shown[:, 1])) == (9, -4)


def test_the_briefest_slip_is_drawn_in_an_hour():
    spans = [Span(n / 10, (n + 1) / 10, "slip" if n == 777 else "clear") for n in range(36000)]
    shown = thinned(spans, 0, 3600, 500)
    assert spans[777] in shown and len(shown) < 520


def test_the_mean_stride_of_each_mode_is_the_curve_that_was_put_in():
    times_s = np.arange(4000) / 200
    torque = np.sin(2 * np.pi * times_s) * np.where(times_s < 10, 1, 3)
    block = SampleBlock("aux", np.arange(4000) * 5_000_000, np.float32(torque[:, None]))
    timeline = Timeline([StreamSpec("aux", ("torque",), 200.0)], {"aux": block}, 0)
    timeline.strides = [Stride(0, "right", n * 10**9, 1.0) for n in range(19)]
    means = stride_means(timeline, "aux", [Span(0, 10, "level_walk"), Span(10, 20, "run")])
    for mode, strides, size in (("level_walk", 10, 1), ("run", 9, 3)):
        assert means[mode].strides == strides
        wanted = size * np.sin(2 * np.pi * PERCENTS / 100)
        np.testing.assert_allclose(means[mode].mean[:, 0], wanted, atol=0.03 * size)
