import itertools

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import butter, lfilter, lfilter_zi

from gait_intent_ros.errors import InputError
from gait_intent_ros.mode.features.layout import FeatureLayout
from gait_intent_ros.mode.features.statistics import Statistics
from gait_intent_ros.mode.features.time_domain import TimeDomain
from gait_intent_ros.mode.features.wavelet_packet import WaveletPacket
from gait_intent_ros.signals.streams import StreamSpec

INSOLE = StreamSpec("left_insole", ("heel", "arch", "toe"), 100.0)
EMG = StreamSpec("emg", ("shin", "calf", "thigh"), 1000.0)
SETS = [
    (Statistics((200, 1000)), INSOLE),
    (Statistics((50,), None), INSOLE),
    (TimeDomain((100, 250)), EMG),
    (WaveletPacket((64, 256)), EMG),
    (WaveletPacket((128,), "sym4", 3, "log"), EMG),
]


def noise(count=600):
    return (np.random.default_rng(0).normal(size=(count, 3)) * (1, 30, 1e-3) + 5).astype(np.float32)


def last_vector(features, spec, values):
    values = np.array(values, np.float32)
    return features.extractor(spec).push(values, np.array([len(values) - 1]))[0]


def five_statistics(window):
    window = window.astype(float)
    spread_of_steps = np.diff(window, axis=0).std(0)
    return np.r_[window.mean(0), window.std(0), window.max(0), window.min(0), spread_of_steps]


def test_statistics_of_a_window_worked_by_hand():
    spec = StreamSpec("left_insole", ("heel",), 20.0)
    vector = last_vector(Statistics(low_pass_hz=None), spec, [[99], [1], [3], [3], [9]])
    # The steps are 2, 0 and 6.
    assert vector == pytest.approx([4, 3, 9, 1, (56 / 9) ** 0.5])


@pytest.mark.parametrize("rate_hz", [25.0, 62.5, 100.0, 1000.0])
def test_statistics_follow_scipys_butterworth_filter(rate_hz):
    values, low_pass = noise(), butter(2, 10, fs=rate_hz)
    start = np.outer(lfilter_zi(*low_pass), values[0])
    filtered = lfilter(*low_pass, values, axis=0, zi=start)[0]
    spec = StreamSpec(INSOLE.name, INSOLE.channels, rate_hz)
    # At the higher rates the longer window is still filling, so it shows how the filter starts.
    expected = five_statistics(filtered[-round(0.4 * rate_hz) :])
    expected = np.r_[expected, five_statistics(filtered[-round(10 * rate_hz) :])]
    found = last_vector(Statistics((400, 10_000)), spec, values)
    assert found == pytest.approx(expected, rel=1e-4, abs=1e-6)


def test_time_domain_of_a_window_worked_by_hand():
    spec = StreamSpec("emg", ("calf",), 1000.0)
    vector = last_vector(TimeDomain((5,)), spec, np.array([[1], [3], [-2], [-3], [1]]) + 100)
    # The steps are 2, -5, -1 and 4.
    assert vector == pytest.approx([2, 4.8**0.5, 3, 2 / 4, 2 / 3])


@pytest.mark.parametrize(
    ("wavelet", "levels", "length"),
    [("db2", 4, 256), ("haar", 1, 16), ("sym8", 5, 64), ("bior3.5", 3, 200), ("db2", 8, 256)],
)
def test_band_energies_equal_pywavelets(wavelet, levels, length):
    values = noise()
    energies = []
    for muscle in values[-length:].T.astype(float):
        packet = pywt.WaveletPacket(muscle - muscle.mean(), wavelet, "periodization", levels)
        energies.append([np.sum(node.data**2) for node in packet.get_level(levels, "freq")])
    energies = np.array(energies)
    shares, logs = (
        last_vector(WaveletPacket((length,), wavelet, levels, kind), EMG, values).reshape(3, -1)
        for kind in ("normalised", "log")
    )
    assert shares == pytest.approx(energies / np.linalg.norm(energies, axis=1)[:, None], abs=1e-5)
    totals = energies.sum(axis=1, keepdims=True)
    assert np.exp(logs) * length / totals == pytest.approx(energies / totals, abs=1e-5)


def test_a_tone_lies_in_the_band_of_its_frequency():
    times_s = np.arange(256)[:, None] / EMG.rate_hz
    tones = np.sin(2 * np.pi * times_s * (np.array([1, 6, 13]) + 0.5) * 500 / 16)
    vector = last_vector(WaveletPacket(wavelet="db8"), EMG, tones)
    assert vector.reshape(3, 16).argmax(axis=1).tolist() == [1, 6, 13]


@pytest.mark.parametrize(("features", "spec"), SETS)
@given(cuts=st.sets(st.integers(1, 599), max_size=60))
def test_no_bit_depends_on_how_the_stream_is_cut(features, spec, cuts):
    values, cut = noise(), features.extractor(spec)
    ends = np.arange(cut.warm_up_samples - 1, len(values), 13)
    pieces = [
        cut.push(values[start:stop], ends[(start <= ends) & (ends < stop)] - start)
        for start, stop in itertools.pairwise([0, *sorted(cuts), len(values)])
    ]
    assert np.array_equal(np.concatenate(pieces), features.extractor(spec).push(values, ends))


@pytest.mark.parametrize(("features", "spec"), SETS)
def test_an_interruption_leaves_no_trace(features, spec):
    used = features.extractor(spec)
    values = noise(used.warm_up_samples)
    used.push(1000 * noise(), np.array([599]))
    used.interrupt()
    found = used.push(values, np.array([len(values) - 1]))[0]
    assert np.array_equal(found, last_vector(features, spec, values))


@pytest.mark.parametrize(("features", "spec"), SETS)
def test_a_constant_channel_gives_constant_features(features, spec):
    extractor = features.extractor(spec)
    values = np.tile(np.float32([0, 0.1, 9e11]), (600, 1))
    vectors = extractor.push(values, np.arange(extractor.warm_up_samples - 1, 600))
    assert np.isfinite(vectors).all()
    assert (vectors == vectors[0]).all()


@pytest.mark.parametrize(("features", "spec"), SETS)
def test_the_largest_readings_give_finite_features(features, spec):
    assert np.isfinite(last_vector(features, spec, 9e11 * np.sign(noise() - 5))).all()


def test_a_layout_needs_only_the_streams_that_a_set_covers():
    layout = FeatureLayout((INSOLE, EMG), (WaveletPacket(), TimeDomain((100, 200))), 50)
    assert layout.needed_streams == (EMG,)
    assert layout.size == 3 * (16 + 2 * 5)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Statistics(()), "windows_ms"),
        (lambda: TimeDomain((-5,)), "windows_ms"),
        (lambda: Statistics(low_pass_hz=0), "low_pass_hz"),
        (lambda: WaveletPacket(wavelet="dB2x"), "not a wavelet"),
        (lambda: WaveletPacket((250,)), "multiples"),
        (lambda: WaveletPacket(levels=0), "levels"),
        (lambda: FeatureLayout((INSOLE,), (WaveletPacket(),), 50), "suit none of the streams"),
        (lambda: FeatureLayout((INSOLE,), (Statistics(),), 0), "hop_ms"),
    ],
)
def test_a_bad_setting_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_pywavelets_is_given_no_matrix_which_its_version_1_1_refuses(monkeypatch):
    def packet(data, *rest, make=pywt.WaveletPacket):
        dimensions.add(np.ndim(data))
        return make(data, *rest)

    dimensions = set()
    monkeypatch.setattr(pywt, "WaveletPacket", packet)
    WaveletPacket().extractor(StreamSpec("emg", ("a",), 1000))
    assert dimensions == {1}
