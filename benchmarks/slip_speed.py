"""One step of the slip network, beside scikit-learn's on the same weights."""

import time
import timeit
import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from threadpoolctl import threadpool_limits

from benchmarks.comparison import Comparison
from gait_intent_ros.alarm.model import LAGGED_INPUTS
from gait_intent_ros.alarm.training.legs import training_legs
from gait_intent_ros.alarm.training.network import labelled_lags
from gait_intent_ros.learning.fitting.network import export_network
from gait_intent_ros.learning.scaling import Scaling
from gait_intent_ros.simulation.wearer import TRAINING_TOUR, simulate

_STEPS = 200
_REPEATS = 25


def measure() -> list[Comparison]:
    rows, classes = labelled_lags(training_legs([simulate(TRAINING_TOUR)])[0], every=5)
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        learner = MLPClassifier((20,), "tanh", max_iter=20, random_state=0).fit(rows, classes)
        network = export_network(learner, Scaling(np.zeros(LAGGED_INPUTS), np.ones(LAGGED_INPUTS)))
        np.testing.assert_allclose(network.probabilities(rows), learner.predict_proba(rows))
        steps = list(rows[:_STEPS, None])
        # In turns, so that a busy moment slows both alike.
        times_s = [
            [
                timeit.timeit(lambda f=step: list(map(f, steps)), timer=time.process_time, number=1)
                for step in (network.probabilities, learner.predict_proba)
            ]
            for _ in range(_REPEATS)
        ]
    ours_us, theirs_us = (np.min(times_s, axis=0) / _STEPS * 1e6).tolist()
    name = "scikit-learn's predict_proba"
    return [Comparison("one step of the slip network", ours_us, theirs_us, "µs", name, 1 / 10)]
