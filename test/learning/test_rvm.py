import numpy as np
import pytest
from fastrvm import RVC
from scipy.special import expit
from sklearn.metrics import log_loss

from gait_intent_ros.learning.fitting.rvm import RvmRecipe
from gait_intent_ros.learning.fitting.sparse_bayes import fit_sparse_bayes
from gait_intent_ros.learning.fitting.svm import SvmRecipe
from support.clusters import accuracy, clusters

ROWS, CLASSES = clusters()
FRESH, TRUTHS = clusters(1000, seed=1)


def test_two_classes_get_fastrvm_s_probabilities_and_as_few_vectors():
    """The evidence has many local maxima, so single fits differ; each must predict as well."""
    fresh, truths = clusters(2000, class_count=2, apart=1.5, seed=99)
    differences = []
    for seed in range(8):
        rows, classes = clusters(class_count=2, apart=1.5, seed=seed)
        ours = RvmRecipe().fit(rows, classes)
        oracle = RVC(gamma=ours.log_odds.kernel.gamma, fit_intercept=True).fit(rows, classes)
        found, expected = ours.probabilities(fresh), oracle.predict_proba(fresh)
        differences.append(np.abs(found - expected).mean())
        assert log_loss(truths, found) < log_loss(truths, expected) + 0.005
        assert len(ours.log_odds.vectors) == pytest.approx(len(oracle.relevance_vectors_), abs=2)
    assert np.mean(differences) < 0.03


@pytest.mark.parametrize("kernel", ["gaussian", "sigmoid", "linear", "polynomial"])
@pytest.mark.parametrize("scheme", ["tree", "one_against_one", "one_against_rest", "dag"])
def test_it_is_as_accurate_as_an_svm_with_fewer_vectors(kernel, scheme):
    svm = SvmRecipe(cost=1.0).fit(ROWS, CLASSES)
    rvm = RvmRecipe(kernel, scheme=scheme).fit(ROWS, CLASSES)
    assert accuracy(rvm, FRESH, TRUTHS) > accuracy(svm, FRESH, TRUTHS) - 0.04
    assert len(rvm.log_odds.vectors) < len(svm.log_odds.vectors) / 2


def test_the_fit_is_a_fixed_point_of_tipping_s_equations():
    random = np.random.default_rng(0)
    basis = random.normal(size=(30, 600))
    positive = random.random(600) < expit(2 * basis[3] - 1.5 * basis[17])
    relevant, weights, precisions = fit_sparse_bayes(basis, positive)
    assert set(relevant[np.abs(weights) > 0.5]) == {3, 17}
    design = basis[relevant]
    chances = expit(weights @ design)
    np.testing.assert_allclose(design @ (positive - chances), precisions * weights, atol=0.02)
    covariance = np.linalg.inv(design * chances * (1 - chances) @ design.T + np.diag(precisions))
    determined = 1 - precisions * covariance.diagonal()
    np.testing.assert_allclose(precisions * weights**2, determined, atol=0.06)


def test_the_tree_leaves_the_closest_classes_to_the_last():
    centres = np.array([0.0, 10.0, 1.0, 30.0])
    classes = np.arange(200) % 4
    rows = centres[classes, None] + np.random.default_rng(0).normal(size=(200, 1))
    sides = np.abs(RvmRecipe().fit(rows, classes).sides).tolist()
    assert sides == [[1, 1, 1, 1], [1, 1, 1, 0], [1, 0, 1, 0]]


@pytest.mark.parametrize("seed", [9, 16, 38])
def test_nearly_collinear_functions_on_separable_rows_still_give_a_good_fit(seed):
    random = np.random.default_rng(seed)
    rows = random.normal(size=(400, 4)) * 10 ** random.uniform(-3, 0, (400, 1))
    basis = np.vstack((np.exp(-np.square(rows[:, None] - rows).sum(axis=2)), np.ones(400)))
    relevant, weights, _ = fit_sparse_bayes(basis, rows[:, 0] > 0)
    assert np.mean((weights @ basis[relevant] > 0) == (rows[:, 0] > 0)) > 0.97
