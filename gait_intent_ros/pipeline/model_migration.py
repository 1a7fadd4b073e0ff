"""Brings the plain data of a stored model up to the present format, one version at a time."""

from typing import Any

from gait_intent_ros.pipeline.model import TrainedOn

MODEL_FORMAT_VERSION = 3
_Tree = dict[str, Any]


def migrated(model: _Tree, version: int) -> _Tree:
    for step in (_from_version_1, _from_version_2)[version - 1 :]:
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
        on_foot = slip["streams"][0]["name"].endswith("foot")
        usual = (1.0, 1.3, 0.9) if on_foot else (0.75, 1.0, 0.7)
        values = [value or default for value, default in zip(own, usual, strict=True)]
        names = ("sliding_m_s", "departure", "braking_m_s")
        slip["thresholds"] = None if slip["network"] else dict(zip(names, values, strict=True))
    provenance = model["provenance"]
    provenance["trained_on"] = [
        vars(TrainedOn.of(entry["fingerprint"], entry["person"]))
        for entry in provenance["trained_on"]
    ]


def _rename(tree: _Tree, **new_names: str) -> None:
    for old, new in new_names.items():
        tree[new] = tree.pop(old)
