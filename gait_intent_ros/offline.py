"""Recordings and their states as tables, for scripts and notebooks. It needs no ROS.

A table is a NumPy structured array: `table["time"]` is a column, and `pandas.DataFrame(table)`
takes it. Times are in seconds, and an unknown number is NaN. Bad input raises `InputError`.
"""

from collections.abc import Sequence
from os import PathLike, fspath
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.errors import InputError
from gait_intent_ros.mode.features.layout import FeatureLayout
from gait_intent_ros.mode.training.vectors import labelled_vectors
from gait_intent_ros.pipeline.model_file import load_model
from gait_intent_ros.pipeline.prediction import HEADERS, TEXT_COLUMNS, Prediction, Row
from gait_intent_ros.pipeline.recipe import DEFAULT_RECIPE, load_recipe
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.signals.block import NS_PER_S, SampleBlock, join_blocks
from gait_intent_ros.signals.labels import Label
from gait_intent_ros.storage.rig_file import load_rig

__all__ = ["InputError", "features", "predict", "read"]

_File = str | PathLike[str]
_Tables = dict[str, NDArray[np.void]]


def read(recording: _File, *, rig: _File | None = None) -> _Tables:
    """A table for each stream, of `time` and its channels, and one of `labels`."""
    opened = open_recording(Path(recording), load_rig(_path(rig)))
    blocks: dict[str, list[SampleBlock]] = {}
    labels: list[Label] = []
    for chunk in opened.chunks():
        labels += chunk.labels
        for block in chunk.blocks:
            blocks.setdefault(block.stream, []).append(block)
    tables = {}
    for spec in opened.streams:
        if spec.name in blocks:
            block = join_blocks(blocks[spec.name])
            names = [f"{name}_" if name == "time" else name for name in spec.channels]
            tables[spec.name] = _table(
                ["time", *names], [block.times_ns / NS_PER_S, *block.values.T]
            )
    columns = (
        np.array([label.time_ns / NS_PER_S for label in labels]),
        np.array([label.name for label in labels], dtype=str),
        np.array([label.value for label in labels], dtype=str),
    )
    return {**tables, "labels": _table(("time", "name", "value"), columns)}


def predict(recording: _File, *, model: _File | None = None, rig: _File | None = None) -> _Tables:
    """The tables `phase`, `mode`, `alarm` and `strides`, as `gait-intent predict` writes them."""
    path, settings = Path(recording), load_rig(_path(rig))
    trained = None if model is None else load_model(Path(model))
    rows = {name: list[Row]() for name in HEADERS}
    for name, new in Prediction(path, open_recording(path, settings), trained, settings).rows():
        rows[name] += new
    return {name: _parsed(header, rows[name]) for name, header in HEADERS.items()}


def features(
    recording: _File, *, recipe: _File | None = None, rig: _File | None = None
) -> NDArray[np.void]:
    """One table: `time`, the `mode` label, and each feature, in a classifier's order."""
    loaded = load_recipe(DEFAULT_RECIPE if recipe is None else fspath(recipe))
    if loaded.mode is None:
        raise InputError(
            f"{loaded.name} has no mode part, and so no features. Give another recipe."
        )
    trial = open_recording(Path(recording), load_rig(_path(rig))).load()
    layout = FeatureLayout(trial.streams, loaded.mode.features, loaded.mode.hop_ms)
    rows, modes, _, times_ns = labelled_vectors([trial], layout, keeps_unlabelled=True)
    return _table(["time", "mode", *layout.names()], [times_ns / NS_PER_S, modes, *rows.T])


def _path(file: _File | None) -> Path | None:
    return None if file is None else Path(file)


def _parsed(header: Row, rows: Sequence[Row]) -> NDArray[np.void]:
    columns = [
        np.array([row[index] for row in rows], dtype=str)
        if name in TEXT_COLUMNS
        else np.array([float(row[index] or "nan") for row in rows])
        for index, name in enumerate(header)
    ]
    return _table(header, columns)


def _table(names: Sequence[str], columns: Sequence[np.ndarray]) -> NDArray[np.void]:
    fields = [(name, column.dtype) for name, column in zip(names, columns, strict=True)]
    return np.asarray(np.rec.fromarrays(columns, dtype=fields))
