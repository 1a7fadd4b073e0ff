import numpy as np
import pytest

from gait_intent_ros.leg.imu.cleaning import Cleaner
from gait_intent_ros.signals.block import NS_PER_MS, SampleBlock
from support.phase import altered, figures, imu, walk

BRIDGED, GYRO_CLIPPED = 0, 2
RAIL_RAD_S = np.radians(250)


def cleaned(trial):
    (spec,) = trial.streams
    rows = np.array(Cleaner(spec).push(trial.blocks[spec.name])[1])
    return rows[:, :6], rows[:, 13:16].astype(bool)


def test_valid_samples_pass_unchanged():
    values, marks = cleaned(walk(imu()))
    assert (values == walk(imu()).blocks["left_foot"].values).all() and not marks.any()


@pytest.mark.parametrize("rate_hz", [100.0, 800.0])
@pytest.mark.parametrize(("channel", "size"), [(0, 327.68), (2, -327.68), (3, 34.9)])
def test_a_spike_is_taken_out(rate_hz, channel, size):
    def spike(values):
        values[100 :: round(2.47 * rate_hz), channel] += size
        return values

    trial = walk(imu("shank", rate_hz))
    values, marks = cleaned(altered(trial, spike))
    assert np.count_nonzero(marks[:, BRIDGED]) >= 7
    assert np.abs(values - cleaned(trial)[0]).max() < abs(size) / 20


def test_a_gyro_that_overflows_is_unwrapped():
    def overflow(values):
        values[:, 3:] = (values[:, 3:] + RAIL_RAD_S) % (2 * RAIL_RAD_S) - RAIL_RAD_S
        return values

    trial = walk(imu())
    assert np.abs(trial.blocks["left_foot"].values[:, 3:]).max() > 1.2 * RAIL_RAD_S
    np.testing.assert_allclose(cleaned(altered(trial, overflow))[0], cleaned(trial)[0], atol=1e-4)


def test_a_clipped_gyro_is_marked_and_loses_no_step():
    def clip(values):
        values[:, 3:] = values[:, 3:].clip(-3.5, 3.5)
        return values

    trial = altered(walk(imu("shank")), clip)
    values, marks = cleaned(trial)
    assert np.abs(values[marks[:, GYRO_CLIPPED], 3:]).max(axis=1) == pytest.approx(3.5)
    assert marks.any() and figures(trial)["event_f1"] == 100


def test_a_radios_repeats_are_marked_and_lose_no_step():
    def repeat(values):
        values[5::7] = values[4:-1:7]
        return values

    trial = altered(walk(imu()), repeat)
    assert np.flatnonzero(cleaned(trial)[1][:, BRIDGED]).tolist() == list(range(5, 1800, 7))
    assert figures(trial)["event_f1"] == 100


def test_bunched_stamps_are_no_dropouts_but_a_lost_bunch_is():
    rows = np.r_[0:400, 404:500]
    times_ns = rows // 4 * 40 * NS_PER_MS + rows % 4 * 50_000
    block = SampleBlock("left_foot", times_ns, walk(imu()).blocks["left_foot"].values[rows])
    long = [dt_s for dt_s in Cleaner(imu()).push(block)[1][:, 12] if dt_s > 0.011]
    assert long == pytest.approx([0.05])


def test_a_loose_sensor_that_rings_is_not_taken_to_overflow():
    def ring(values):
        values[50:52] += [[20, 15, 0, 4.2, 0, 0], [-10, -15, 0, -4.2, 2, 0]]
        return values

    trial = altered(walk(imu()), ring)
    assert (cleaned(trial)[0] == trial.blocks["left_foot"].values).all()
