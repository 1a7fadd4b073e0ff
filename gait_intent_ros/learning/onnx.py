"""A classifier that was fitted elsewhere, run by onnxruntime."""

import importlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.errors import InputError, absent
from gait_intent_ros.learning.arrays import Floats

_SUM_TOLERANCE = 0.01


@dataclass(frozen=True, eq=False)
class OnnxClassifier:
    """`content` is the file. It takes rows of features, and gives the probabilities last."""

    kind: ClassVar[str] = "onnx"

    content: NDArray[np.uint8]
    input_size: int
    classes: tuple[str, ...]

    @property
    def class_count(self) -> int:
        return len(self.classes)

    def __getstate__(self) -> dict[str, Any]:
        """A session cannot go to another process."""
        return {key: value for key, value in vars(self).items() if key != "_session"}

    def probabilities(self, rows: NDArray[np.floating]) -> Floats:
        """One row at a time, as live: a model may have a fixed batch of one."""
        return np.array([self._run(row) for row in np.asarray(rows, np.float32)], float)

    def check(self, rows: NDArray[np.floating]) -> None:
        """Refuses a model that does not fit these features, or its classes."""
        inputs = self._session.get_inputs()
        if len(inputs) != 1 or (
            isinstance(width := inputs[0].shape[-1], int) and width != self.input_size
        ):
            raise InputError(
                f"it takes {[it.shape for it in inputs]}, but there are {self.input_size} "
                "features. Fit it to the columns of offline.features, with the same recipe and rig."
            )
        try:
            found = self.probabilities(rows)
        except Exception as error:
            raise InputError(
                f"it fails on float32 rows ({str(error)[:200]}). Export it for those."
            ) from None
        if found.shape[1:] != (self.class_count,):
            raise InputError(
                f"its last output has {found[0].size} values, but the recipe names "
                f"{self.class_count} classes. List them all, in the classifier's order."
            )
        if found.min() < -_SUM_TOLERANCE or np.abs(found.sum(axis=1) - 1).max() > _SUM_TOLERANCE:
            raise InputError("its last output is no probabilities. End it with a softmax.")

    def _run(self, row: NDArray[np.float32]) -> Any:
        (found,) = self._session.run(None, {self._session.get_inputs()[0].name: row[None]})[-1]
        if not isinstance(found, dict):
            return found
        # scikit-learn's converter gives each class's label with its probability.
        return [
            found[key]
            for key in (self.classes if set(self.classes) == set(found) else sorted(found))
        ]

    @cached_property
    def _session(self) -> Any:
        try:
            runtime = importlib.import_module("onnxruntime")
        except ImportError:
            raise absent("A classifier in ONNX", "onnx", "onnxruntime") from None
        options = runtime.SessionOptions()
        # Threads only add jitter to one small row.
        options.intra_op_num_threads, options.log_severity_level = 1, 4
        try:
            return runtime.InferenceSession(
                self.content.tobytes(), options, ["CPUExecutionProvider"]
            )
        except Exception as error:
            raise InputError(
                f"it is no whole ONNX model ({str(error)[:200]}). Export it as one file."
            ) from None
