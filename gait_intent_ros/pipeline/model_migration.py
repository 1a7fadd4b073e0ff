"""Brings the plain data of a stored model up to the present format, one version at a time."""

from typing import Any

import numpy as np

from gait_intent_ros.alarm.model import THRESHOLD_RANGE
from gait_intent_ros.pipeline.model import TrainedOn

MODEL_FORMAT_VERSION = 4
_Tree = dict[str, Any]
_THREE_THRESHOLDS = ("sliding_m_s", "departure", "braking_m_s")


def migrated(model: _Tree, version: int) -> _Tree:
    for step in (_from_version_1, _from_version_2, _from_version_3)[version - 1 :]:
        step(model)
    return model


def _from_version_1(model: _Tree) -> None:
    """A model needed every stream, and had a threshold only for a sliding heel."""
    if mode := model["mode"]:
        mode["layout"]["spare_streams"] = 0
        if smoothing := mode["smoothing"]:
            smoothing.update(loss_factors={}, min_evidence=0.0)
    if slip := model["slip"]:
        slip.update(departure_threshold=None, braking_threshold_m_s=None)


def _from_version_2(model: _Tree) -> None:
    """Keys had other words, and the wearers and recordings were named."""
    if mode := model["mode"]:
        _rename(mode, familiarity="novelty_detector")
        if mode["smoothing"]:
            _rename(mode["smoothing"], loyalty="hysteresis", sharpness="inverse_temperature")
        if mode["predictor"]["kind"] == "committee":
            _rename(mode["predictor"], keepsakes="exemplars")
            mode["predictor"]["kind"] = "ensemble"
    if slip := model["slip"]:
        own = [
            slip.pop(key) for key in ("trip_m_s", "departure_threshold", "braking_threshold_m_s")
        ]
        # A threshold that was absent stood at the default of that time.
        values = [value or usual for value, usual in zip(own, _defaults(slip), strict=True)]
        slip["thresholds"] = (
            None if slip["network"] else dict(zip(_THREE_THRESHOLDS, values, strict=True))
        )
    provenance = model["provenance"]
    provenance["trained_on"] = [
        vars(TrainedOn.of(entry["fingerprint"], entry["person"]))
        for entry in provenance["trained_on"]
    ]


def _from_version_3(model: _Tree) -> None:
    """Two detectors looked for slips. Each threshold keeps its ratio to the default of its time."""
    if (slip := model["slip"]) and (own := slip["thresholds"]):
        sliding, departure, braking = (
            own[name] / usual
            for name, usual in zip(_THREE_THRESHOLDS, _defaults(slip), strict=True)
        )
        ratios = np.clip((abs(sliding * departure) ** 0.5, braking), *THRESHOLD_RANGE).tolist()
        slip["thresholds"] = dict(zip(("slip", "trip"), ratios, strict=True))


def _defaults(slip: _Tree) -> tuple[float, float, float]:
    return (1.0, 1.3, 0.9) if slip["streams"][0]["name"].endswith("foot") else (0.75, 1.0, 0.7)


def _rename(tree: _Tree, **new_names: str) -> None:
    for old, new in new_names.items():
        tree[new] = tree.pop(old)
