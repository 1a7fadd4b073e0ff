import numpy as np
import pytest
from sklearn.neural_network import MLPClassifier

from gait_intent_ros.learning.fitting.network import NetworkRecipe, export_network, fit_network
from gait_intent_ros.learning.scaling import fit_scaling
from support.clusters import accuracy, clusters


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("class_count", [2, 4])
@pytest.mark.parametrize("activation", ["tanh", "relu"])
def test_the_arrays_give_scikit_learn_s_probabilities(class_count, activation):
    rows, classes = clusters(class_count=class_count)
    rows = rows * [1e-3, 1, 1, 800, 1, 1] + 50
    scaling = fit_scaling(rows)
    learner = MLPClassifier((7, 5), activation=activation, max_iter=20, random_state=0)
    learner.fit(scaling.apply(rows), classes)
    np.testing.assert_allclose(
        export_network(learner, scaling).probabilities(rows),
        learner.predict_proba(scaling.apply(rows)),
        atol=1e-6,
    )


@pytest.mark.parametrize("class_count", [2, 4])
def test_training_goes_on_from_a_given_network(class_count):
    rows, classes = clusters(class_count=class_count)
    first = fit_network(rows, classes, NetworkRecipe(epochs=60))
    second = fit_network(rows, classes, NetworkRecipe(epochs=1, learning_rate=1e-6), first)
    assert accuracy(first, rows, classes) > 0.9
    np.testing.assert_allclose(second.probabilities(rows), first.probabilities(rows), atol=1e-3)


def test_going_on_does_not_rest_on_a_warm_start_which_old_versions_cut_to_one_epoch(monkeypatch):
    rows, classes = clusters(class_count=4)
    first = fit_network(rows, classes, NetworkRecipe(epochs=1, learning_rate=1e-6))
    monkeypatch.setattr(MLPClassifier, "fit", MLPClassifier.partial_fit)
    second = fit_network(rows, classes, NetworkRecipe(epochs=60), first)
    assert accuracy(first, rows, classes) < 0.6 < 0.9 < accuracy(second, rows, classes)
