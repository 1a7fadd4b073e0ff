"""Rows of features in classes that overlap a little."""

import numpy as np


def clusters(count=240, class_count=4, size=6, apart=2.5, seed=0):
    classes = np.arange(count) % class_count
    noise = np.random.default_rng(seed).normal(size=(count, size))
    return noise + apart * np.eye(size)[classes], classes


def accuracy(classifier, rows, classes):
    return np.mean(classifier.probabilities(rows).argmax(axis=1) == classes)
