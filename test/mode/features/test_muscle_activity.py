import numpy as np
import pytest
from scipy.signal import butter, freqz

from gait_intent_ros.leg.trust import TrustedBlock
from gait_intent_ros.mode.features.muscle_activity import MuscleSignals, emg_taps
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.streams import StreamSpec


def gains(rate_hz, at_hz):
    return np.abs(freqz(emg_taps(rate_hz), worN=np.array(at_hz, float), fs=rate_hz)[1])


@pytest.mark.parametrize("rate_hz", [200, 500, 1111.11, 1925.93, 4000])
def test_an_offset_and_hum_are_stopped_even_as_the_mains_drifts(rate_hz):
    assert gains(rate_hz, [0, 50, 60, 100]).max() < 1e-6
    assert gains(rate_hz, [2, 49.8, 50.2, 59.8, 60.2]).max() < 0.1
    assert gains(rate_hz, [80]) > 0.7


def test_away_from_the_notches_it_is_scipy_s_butterworth():
    at_hz = np.array([80, 220, 300, 450, 600, 900.0])
    high, low = (
        np.abs(freqz(*butter(2, edge_hz, kind, fs=2000), worN=at_hz, fs=2000)[1])
        for edge_hz, kind in ((20, "high"), (450, "low"))
    )
    np.testing.assert_allclose(gains(2000, at_hz), high * low, atol=0.05)


def test_an_envelope_is_left_as_it_is():
    block = SampleBlock("emg", np.arange(20), np.random.default_rng(0).random((20, 2), np.float32))
    signals = MuscleSignals(StreamSpec("emg", ("shin", "calf"), 100.0))
    assert np.array_equal(signals.push(TrustedBlock(block, [])), block.values)
