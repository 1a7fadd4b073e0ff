from itertools import pairwise

import numpy as np
import pytest

from gait_intent_ros.errors import InputError
from gait_intent_ros.leg.insole.calibration import Calibration
from gait_intent_ros.leg.observation import FootLoad
from gait_intent_ros.phase.estimator import phase_estimator
from gait_intent_ros.phase.gao import (
    SvdQuadrants,
    components_kept,
    cumulative_fractions,
    svd_plane,
)
from gait_intent_ros.signals.states import Phase
from gait_intent_ros.signals.streams import StreamSpec
from support.phase import altered, figures, in_order, insole, phases, track, walk

PAPERS_SINGULAR_VALUES = np.array([10.4917, 9.2399, 2.7246, 1.7621, 0.4799, 0.2396, 0.1612, 0.0907])
PAPERS_FRACTIONS = [0.53356, 0.94741, 0.98339, 0.99844, 0.99956, 0.99983, 0.99996, 1]


def rolling_loads():
    """The paper's 40 samples of 8 cells: a bump of pressure that rolls from heel to toe."""
    centres, cells = np.linspace(0, 1, 40)[:, None], np.linspace(0, 1, 8)
    return np.exp(-(((centres - cells) / 0.3) ** 2))


def test_the_papers_singular_values_give_its_shares_and_three_components():
    assert cumulative_fractions(PAPERS_SINGULAR_VALUES) == pytest.approx(PAPERS_FRACTIONS, abs=1e-5)
    assert components_kept(PAPERS_SINGULAR_VALUES) == 3


@pytest.mark.parametrize(("values", "kept"), [([9, 1, 0.1, 0.1], 3), ([1, 1, 1, 1, 1, 0.1], 5)])
def test_components_are_kept_past_95_percent_and_never_fewer_than_three(values, kept):
    assert components_kept(np.array(values)) == kept


def test_the_plane_is_that_of_the_second_and_third_left_singular_vectors():
    random = np.random.default_rng(0)
    left, right = (np.linalg.qr(random.normal(size=(rows, 8)))[0] for rows in (40, 8))
    loads = left * PAPERS_SINGULAR_VALUES @ right.T
    plane = svd_plane(insole(8), loads)
    assert plane.singular_values == pytest.approx(PAPERS_SINGULAR_VALUES)
    assert np.abs(plane.points(loads).T @ left[:, 1:3]) == pytest.approx(np.eye(2))


@pytest.mark.parametrize("seed", range(4))
def test_a_rolling_foot_passes_the_quadrants_in_order_however_its_cells_are_wired(seed):
    order = np.random.default_rng(seed).permutation(8)
    positions = tuple((0.0, float(place)) for place in order)
    divider = SvdQuadrants(StreamSpec("left_insole", insole(8).channels, 40.0, positions))
    zeros = np.arange(8.0)
    readings = rolling_loads()[:, order] + zeros
    calibration = Calibration(zeros, np.ones(8), 0.0, np.zeros(8), 0.1, 0.5, False, True, readings)
    divider.calibrate(calibration)
    loads = (FootLoad(row, calibration, 1.0, 0.0) for row in readings.tolist())
    named = [divider.quadrant(load) for load in loads]
    assert [named[sample] for sample in (0, 15, 24, 39)] == [
        Phase.HEEL_STRIKE,
        Phase.EARLY_FOOT_FLAT,
        Phase.LATE_FOOT_FLAT,
        Phase.HEEL_OFF,
    ]
    assert named == sorted(named)


def test_it_runs_on_a_stream():
    scored = figures(walk(insole()), method="gao")
    assert scored["event_f1"] == 100
    assert in_order(walk(insole()), method="gao") > 70


def test_two_cells_have_no_plane():
    with pytest.raises(InputError, match=r"three cells or more.*Use the method default"):
        phase_estimator([insole(2)], "gao")


def test_phases_only_advance_though_the_pressure_wanders():
    def wander(values):
        return values * np.random.default_rng(0).uniform(0.3, 1.7, values.shape)

    shown = phases(track(altered(walk(insole()), wander), "gao"))
    steps = [(one, other) for one, other in pairwise(shown) if one is not Phase.SWING and other]
    assert Phase.HEEL_OFF in shown
    assert all(one < other or other is Phase.SWING for one, other in steps)
