import numpy as np
import pytest
from scipy.special import expit
from sklearn.multiclass import OneVsRestClassifier
from sklearn.svm import SVC

from gait_intent_ros.learning.fitting.sampling import grouped_folds
from gait_intent_ros.learning.fitting.svm import SvmRecipe, platt_slope
from support.clusters import clusters

ROWS, CLASSES = clusters()
FRESH, TRUTHS = clusters(600, seed=1)


@pytest.mark.parametrize(
    ("kernel", "their_name"), [("gaussian", "rbf"), ("polynomial", "poly"), ("sigmoid", "sigmoid")]
)
def test_one_against_one_votes_as_scikit_learn_does(kernel, their_name):
    ours = SvmRecipe(kernel, gamma=0.2, offset=0.1, cost=3.0).fit(ROWS, CLASSES)
    gamma = ours.log_odds.kernel.gamma
    oracle = SVC(C=3.0, kernel=their_name, gamma=gamma, coef0=0.1).fit(ROWS, CLASSES)
    np.testing.assert_array_equal(ours.probabilities(FRESH).argmax(axis=1), oracle.predict(FRESH))
    assert len(ours.log_odds.vectors) == pytest.approx(len(oracle.support_), abs=2)


def test_one_against_rest_has_scikit_learn_s_margins():
    ours = SvmRecipe(scheme="one_against_rest").fit(ROWS, CLASSES)
    oracle = OneVsRestClassifier(SVC(C=10, gamma=ours.log_odds.kernel.gamma)).fit(ROWS, CLASSES)
    np.testing.assert_allclose(
        ours.log_odds.apply(FRESH), oracle.decision_function(FRESH), atol=0.01
    )


def test_calibration_changes_no_vote_and_brings_confidence_near_accuracy():
    folds = grouped_folds(CLASSES, np.arange(len(ROWS)) // 80, 3)
    plain, scaled = (
        SvmRecipe().fit(ROWS, CLASSES, each).probabilities(FRESH) for each in ((), folds)
    )
    np.testing.assert_array_equal(plain.argmax(axis=1), scaled.argmax(axis=1))
    accuracy = np.mean(scaled.argmax(axis=1) == TRUTHS)
    assert scaled.max(axis=1).mean() == pytest.approx(accuracy, abs=0.06)


def test_platt_s_slope_is_that_of_the_process_behind_the_labels():
    random = np.random.default_rng(0)
    margins = random.normal(size=20_000)
    positive = random.random(len(margins)) < expit(2.5 * margins)
    assert platt_slope(margins, positive) == pytest.approx(2.5, rel=0.05)
