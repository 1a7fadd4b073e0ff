"""One decision of `peng` and of `liu`, and the training of an RVM, beside the usual libraries."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pywt
from fastrvm import RVC
from scipy.signal import butter, lfilter, lfilter_zi
from sklearn.decomposition import KernelPCA
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

from benchmarks.comparison import Comparison
from gait_intent_ros.learning.fitting.grid import points_of
from gait_intent_ros.learning.fitting.predictor import PredictorRecipe, fit_predictor
from gait_intent_ros.learning.fitting.sampling import thinned
from gait_intent_ros.learning.predictor import Predictor
from gait_intent_ros.mode.features.layout import FeatureLayout
from gait_intent_ros.mode.training.vectors import labelled_vectors
from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.gaits import MUSCLES
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, TOUR, TRAINING_TOUR, simulate

_INSOLES = tuple(spec for spec in DEMO_STREAMS if spec.kind == "insole")
_EMG = (StreamSpec("emg", MUSCLES, 2000.0),)
_LIBRARIES = "PyWavelets, SciPy and scikit-learn"
_DECISIONS = 200
_REPEATS = 5

# Takes a hop of new samples from each stream, and gives the class.
Decider = Callable[[Sequence[np.ndarray]], int]


class _Fitted(NamedTuple):
    layout: FeatureLayout
    recipe: PredictorRecipe
    predictor: Predictor
    rows: np.ndarray
    classes: np.ndarray


def measure() -> list[Comparison]:
    with threadpool_limits(1):
        peng, liu = _fit("peng", _INSOLES), _fit("liu", _EMG)
        # Simulated modes differ in amplitude, so only log energies give an RVM something to learn.
        return [
            _compare_decisions("peng", peng, _peng_from_libraries),
            _compare_decisions("liu", liu, _liu_from_libraries),
            *_compare_rvm_training(_fit("liu", _EMG, energies="log")),
        ]


def _fit(name: str, streams: tuple[StreamSpec, ...], **feature_changes: str) -> _Fitted:
    """The shipped recipe at the middle of its grid, which spares the search."""
    mode: Any = load_recipe(name).mode
    layout = FeatureLayout(streams, (replace(mode.features[0], **feature_changes),), mode.hop_ms)
    points = points_of(mode.predictor)
    recipe = points[(len(points) - 1) // 2]
    frames = labelled_vectors([simulate(TRAINING_TOUR, streams, seed=1)], layout)
    classes = np.unique(frames.modes, return_inverse=True)[1]
    kept = thinned(classes, recipe.classifier.max_rows)
    rows, classes = frames.rows[kept].astype(np.float64), classes[kept]
    predictor = fit_predictor(rows, classes, np.zeros(len(rows)), recipe)
    return _Fitted(layout, recipe, predictor, rows, classes)


def _compare_decisions(
    name: str, fitted: _Fitted, baseline: Callable[[_Fitted], Decider]
) -> Comparison:
    streams = fitted.layout.streams
    trial = simulate(TOUR, streams, seed=2)
    hop = round(fitted.layout.hop_ms * streams[0].rate_hz / 1000)
    hops = [
        [trial.blocks[spec.name].values[start : start + hop] for spec in streams]
        for start in range(0, len(trial.blocks[streams[0].name]) - hop, hop)
    ]
    deciders = _ours(fitted, hop), baseline(fitted)
    decisions = [[decide(values) for values in hops] for decide in deciders]
    if decisions[0] != decisions[1] or len(set(decisions[0])) < 2:
        raise AssertionError(f"{name} does not decide as the libraries do.")
    timed = hops[:_DECISIONS]
    times_s = [
        [_timed(lambda decide=decide: list(map(decide, timed)))[0] for decide in deciders]
        for _ in range(_REPEATS)
    ]
    ours_us, baseline_us = (np.min(times_s, axis=0) * 1e6 / len(timed)).tolist()
    return Comparison(f"one decision of {name}", ours_us, baseline_us, "µs", _LIBRARIES, 0.05)


def _timed(work: Callable[..., Any]) -> tuple[float, Any]:
    start_s = time.process_time()
    result = work()
    return time.process_time() - start_s, result


def _ours(fitted: _Fitted, hop: int) -> Decider:
    pushes, ends = [], np.array([hop - 1])
    for spec in fitted.layout.streams:
        extractor = fitted.layout.features_of(spec)
        extractor.push(
            np.zeros((extractor.warm_up_samples, len(spec.channels)), np.float32), ends[:0]
        )
        pushes.append(extractor.push)

    def decide(hops: Sequence[np.ndarray]) -> int:
        parts = [push(values, ends) for push, values in zip(pushes, hops, strict=True)]
        return int(fitted.predictor.probabilities(np.concatenate(parts, axis=1)).argmax())

    return decide


def _reducer(fitted: _Fitted, scaler: Any) -> Pipeline:
    projection: Any = fitted.predictor.reduction and fitted.predictor.reduction.projection
    kernel = projection.kernel
    reducer = KernelPCA(
        projection.output_size,
        kernel={"gaussian": "rbf", "polynomial": "poly"}[kernel.name],
        gamma=kernel.gamma,
        coef0=kernel.offset,
        degree=kernel.degree,
        eigen_solver="dense",
    )
    return make_pipeline(scaler.fit(fitted.rows), reducer.fit(projection.vectors))


def _peng_from_libraries(fitted: _Fitted) -> Decider:
    parts: Any = fitted.recipe.classifier, fitted.predictor.classifier
    reducer = _reducer(fitted, StandardScaler())
    svm = SVC(C=parts[0].cost, gamma=parts[1].log_odds.kernel.gamma)
    svm.fit(reducer.transform(fitted.rows), fitted.classes)
    low_pass = butter(2, 10, fs=_INSOLES[0].rate_hz)
    states = [np.outer(lfilter_zi(*low_pass), np.zeros(len(spec.channels))) for spec in _INSOLES]

    def decide(hops: Sequence[np.ndarray]) -> int:
        features = []
        for foot, values in enumerate(hops):
            window, states[foot] = lfilter(*low_pass, values, axis=0, zi=states[foot])
            features += [window.mean(0), window.std(0), window.max(0), window.min(0)]
            features.append(np.diff(window, axis=0).std(0))
        return int(svm.predict(reducer.transform(np.concatenate(features)[None]))[0])

    return decide


def _liu_from_libraries(fitted: _Fitted) -> Decider:
    """scikit-learn has no RVM, so it gives the kernel, and our weights and tree do the rest."""
    machines: Any = fitted.predictor.classifier
    log_odds, sides = machines.log_odds, np.array(machines.sides)
    reducer = _reducer(fitted, MinMaxScaler())
    window = np.zeros((len(MUSCLES), 256))

    def decide(hops: Sequence[np.ndarray]) -> int:
        window[:] = np.hstack((window, hops[0].T))[:, -256:]
        packet = pywt.WaveletPacket(window - window.mean(1)[:, None], "db2", "periodization", 4)
        bands = np.stack([node.data for node in packet.get_level(4, "freq")], axis=1)
        energies = np.square(bands).sum(axis=2)
        energies /= np.linalg.norm(energies, axis=1, keepdims=True)
        inputs = reducer.transform(energies.reshape(1, -1))
        values = rbf_kernel(inputs, log_odds.vectors, gamma=log_odds.kernel.gamma)
        signs = np.sign(values @ log_odds.weights + log_odds.biases)
        # One class alone has no machine on its path against it.
        return int((sides * signs.T).min(axis=0).argmax())

    return decide


def _compare_rvm_training(fitted: _Fitted) -> list[Comparison]:
    """One machine against the rest for each class, as fastrvm has it, scored on a new recording."""
    predictor: Any = fitted.predictor
    fresh = labelled_vectors([simulate(TOUR, _EMG, seed=1)], fitted.layout)
    truths = np.unique(fresh.modes, return_inverse=True)[1]
    inputs, tests = (
        predictor.reduction.projection.apply(predictor.scaling.apply(rows))
        for rows in (fitted.rows[::3], fresh.rows)
    )
    classes = fitted.classes[::3]
    recipe: Any = fitted.recipe.classifier
    ours_s, ours = _timed(lambda: replace(recipe, scheme="one_against_rest").fit(inputs, classes))
    learner = RVC(gamma=ours.log_odds.kernel.gamma, fit_intercept=True)
    baseline_s, theirs = _timed(lambda: learner.fit(inputs, classes))
    our_error, their_error = (
        100 * float(np.mean(found != truths))
        for found in (ours.probabilities(tests).argmax(axis=1), theirs.predict(tests))
    )
    within_a_point = (their_error + 1) / their_error
    return [
        Comparison("RVM training", ours_s, baseline_s, "s", "fastrvm", 2.0),
        Comparison("RVM error", our_error, their_error, "%", "fastrvm", within_a_point),
    ]
