"""The integration, against a motion whose every derivative is known."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gait_intent_ros.leg.strides.displacement import fit_displacement

RATE_HZ = 200
UP = np.array([0, 0, 9.80665])
BEFORE, AFTER = slice(20, 80), slice(240, 300)


def swing(way_m, mounting, turn_rad=0.0):
    """Half a second at rest, 0.6 s of swing that ends turned, and rest again."""
    times_s = np.arange(300) / RATE_HZ
    angle = 2 * np.pi * np.clip((times_s - 0.5) / 0.6, 0, 1)
    done = (angle - np.sin(angle)) / (2 * np.pi)
    acceleration = np.outer(2 * np.pi * np.sin(angle) / 0.6**2, way_m)
    pitch = np.sin(angle) * (1 - np.cos(angle)) / 2
    pose = Rotation.from_euler("ZY", np.column_stack((turn_rad * done, pitch))) * mounting
    rate = np.zeros((300, 3))
    rate[1:-1] = (pose[:-2].inv() * pose[2:]).as_rotvec() * RATE_HZ / 2
    force, gravity = pose.inv().apply(acceleration + UP), pose.inv().apply(UP)
    return np.column_stack((np.full(300, 1 / RATE_HZ), force, rate, gravity))


@pytest.mark.parametrize("seed", range(8))
def test_any_way_is_found_in_any_mounting(seed):
    random = np.random.default_rng(seed)
    way_m = random.uniform([-1.5, -0.4, -0.4], [1.5, 0.4, 0.4])
    samples = swing(way_m, Rotation.random(random_state=seed), turn_rad=random.uniform(-1, 1))
    for after in (AFTER, None):
        found = fit_displacement(samples, BEFORE, after, "foot")
        assert found[:2] == pytest.approx((way_m[2], np.hypot(*way_m[:2])), abs=0.005)
        assert found.drift_m_s < 0.02


def test_a_poor_guess_at_gravity_tilts_nothing():
    samples = swing([1.4, 0, 0], Rotation.identity())
    samples[:, 7:] = Rotation.from_euler("y", 5, degrees=True).apply(samples[:, 7:])
    assert fit_displacement(samples, BEFORE, AFTER, "foot").rise_m == pytest.approx(0, abs=0.01)


def test_speed_that_the_sensor_lost_shows_as_drift():
    samples = swing([1.4, 0, 0], Rotation.identity())
    samples[170, 2] += 0.3 * RATE_HZ
    found = fit_displacement(samples, BEFORE, AFTER, "foot")
    assert found.drift_m_s == pytest.approx(0.3, rel=0.3)
