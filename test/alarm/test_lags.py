from types import SimpleNamespace

import numpy as np
import pytest

from gait_intent_ros.alarm.network import LaggedAcceleration


@pytest.mark.parametrize("rate_hz", [58.8, 128.0, 200.0])
@pytest.mark.parametrize("inputs", [range(18), (1, 5, 6, 17)])
def test_inputs_are_the_acceleration_at_the_papers_lags(rate_hz, inputs):
    accelerations = np.random.default_rng(0).normal(size=(40, 3))
    times_s = np.arange(40) / rate_hz
    lags = LaggedAcceleration(rate_hz, inputs)
    covered = [
        lags.push(
            SimpleNamespace(
                dt_s=1 / rate_hz,
                acceleration_forward_m_s2=x,
                acceleration_outward_m_s2=y,
                acceleration_up_m_s2=z,
            )
        )
        for x, y, z in accelerations
    ]
    expected = [
        np.interp(times_s[-1] - lag_ms / 1000, times_s, axis)
        for lag_ms in (0, 12.5, 25, 37.5, 50, 62.5)
        for axis in accelerations.T
    ]
    assert lags.read() == pytest.approx([expected[index] for index in inputs])
    assert 0.0625 <= times_s[covered.index(True)] <= 0.0625 + 1.001 / rate_hz
