import numpy as np
import pytest
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from gait_intent_ros.learning.fitting.predictor import PredictorRecipe, fit_predictor
from gait_intent_ros.learning.fitting.sampling import grouped_folds
from gait_intent_ros.learning.fitting.svm import SvmRecipe
from support.clusters import clusters

ROWS, CLASSES = clusters()
PEOPLE = np.arange(len(ROWS)) // 80
GAMMAS, COSTS = (0.01, 1.0, 30.0), (0.3, 10.0)
RECIPE = PredictorRecipe(classifier=SvmRecipe(gamma=GAMMAS, cost=COSTS))


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_surface_is_scikit_learn_s_cross_validation_by_person(jobs):
    def oracle(gamma, cost):
        learner = make_pipeline(StandardScaler(), SVC(C=cost, gamma=gamma / ROWS.shape[1]))
        found = cross_val_predict(learner, ROWS, CLASSES, groups=PEOPLE, cv=LeaveOneGroupOut())
        return balanced_accuracy_score(CLASSES, found)

    search = fit_predictor(ROWS, CLASSES, PEOPLE, RECIPE, jobs).search
    expected = [[oracle(gamma, cost) for cost in COSTS] for gamma in GAMMAS]
    np.testing.assert_allclose(search.scores, expected, atol=0.005)
    best = (
        GAMMAS.index(search.best["classifier.gamma"]),
        COSTS.index(search.best["classifier.cost"]),
    )
    assert search.scores[best] == search.scores.max()


def test_no_fold_splits_a_person():
    people = np.arange(len(ROWS)) // 30
    folds = grouped_folds(CLASSES, people, 3)
    assert sorted(np.concatenate([held for _, held in folds])) == list(range(len(ROWS)))
    for trained, held in folds:
        assert not set(people[trained]) & set(people[held])


def test_one_trial_is_cut_into_blocks_of_time_with_a_margin():
    classes = np.repeat([0, 1], 300)
    folds = grouped_folds(classes, np.zeros(600), 3)
    assert len(folds) == 3
    for trained, held in folds:
        for each in (0, 1):
            block, rest = held[classes[held] == each], trained[classes[trained] == each]
            assert np.ptp(block) == len(block) - 1
            assert np.abs(rest[:, None] - block).min() >= 10
