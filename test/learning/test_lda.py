import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import multivariate_normal

from gait_intent_ros.learning.fitting.lda import LdaRecipe
from gait_intent_ros.learning.fitting.predictor import PredictorRecipe, fit_predictor
from support.clusters import clusters

ROWS, CLASSES = clusters()


@pytest.mark.parametrize("count", [2, CLASSES.max() + 1])
def test_the_probabilities_are_the_posterior_of_gaussians_with_one_covariance(count):
    rows, classes = ROWS[count > CLASSES], CLASSES[count > CLASSES]
    means = np.array([rows[classes == each].mean(axis=0) for each in range(count)])
    covariance = np.cov((rows - means[classes]).T, bias=True)
    logs = np.column_stack([multivariate_normal(mean, covariance).logpdf(rows) for mean in means])
    expected = softmax(logs + np.log(np.bincount(classes)), axis=1)
    found = LdaRecipe(shrinkage=0.0).fit(rows, classes).probabilities(rows)
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_repeated_and_constant_features_do_no_harm_and_the_shrinkage_is_searched():
    rows = np.column_stack((ROWS, ROWS, np.ones(len(ROWS))))
    recipe = PredictorRecipe(classifier=LdaRecipe(shrinkage=(0.0, 0.01)))
    predictor = fit_predictor(rows, CLASSES, np.arange(len(rows)) // 80, recipe)
    plain = LdaRecipe(shrinkage=0.0).fit(ROWS, CLASSES).probabilities(ROWS).argmax(axis=1)
    assert np.mean(predictor.probabilities(rows).argmax(axis=1) == plain) > 0.98
    assert predictor.search.scores.shape == (2,)
