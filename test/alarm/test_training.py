from dataclasses import replace

import numpy as np
import pytest

from gait_intent_ros.alarm.model import SlipModel, Thresholds
from gait_intent_ros.alarm.training.fitting import SlipRecipe, fit_slip
from gait_intent_ros.alarm.training.legs import training_legs
from gait_intent_ros.alarm.training.network import SLIP, SWING, labelled_lags, weight_changes
from gait_intent_ros.errors import InputError
from gait_intent_ros.evaluation.scoring import Scorer, pooled
from gait_intent_ros.evaluation.vetting import shortfall
from gait_intent_ros.learning.fitting.network import NetworkRecipe
from gait_intent_ros.pipeline.model import Model
from gait_intent_ros.pipeline.model_file import load_model, save_model
from gait_intent_ros.pipeline.recipe import load_recipe
from gait_intent_ros.signals.labels import Label, Labels
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, TOUR, TRAINING_TOUR, simulate
from support.slips import alarm_states, slip_model, slip_scores, slipping, with_values

ONE_SLIP = (Activity("stand", 1), Activity("level_walk", 5, slip="right"))


def labelled(trial, *labels):
    return replace(trial, labels=Labels(labels))


def test_the_threshold_rises_above_what_the_lab_calls_ordinary():
    trial = slipping()
    # A gentler copy with no events: its slides count as ordinary steps.
    gentle = labelled(trial, Label(0, "event", ""))
    gentle = with_values(gentle, lambda values, _: np.c_[values[:, :1].clip(-9, 9), values[:, 1:]])
    assert slip_scores(gentle, fit_slip([trial], SlipRecipe())).false_alarms == 2
    strict = fit_slip([trial, gentle], SlipRecipe())
    assert slip_scores(gentle, strict).false_alarms == 0
    assert np.isfinite(slip_scores(trial, strict).delays_ms).all()
    lenient = fit_slip([trial, gentle], SlipRecipe(false_alarms_per_min=2))
    assert lenient.thresholds.slip < strict.thresholds.slip


def test_slips_that_the_rule_cannot_see_are_reported(caplog):
    fit_slip([labelled(slipping(), Label(10**9, "event", "left_slip"))], SlipRecipe())
    assert "1 of the 1 labelled slips" in caplog.text


@pytest.mark.parametrize(("cause", "other"), [("trip", "slip"), ("backward_belt", "trip")])
def test_training_lowers_only_the_threshold_of_what_the_lab_recorded(cause, other):
    trial = slipping((Activity("level_walk", 6), Activity("level_walk", 4, **{cause: "left"})))
    model = fit_slip([trial], SlipRecipe())
    assert (
        getattr(model.thresholds, other) == 1 >= max(model.thresholds.slip, model.thresholds.trip)
    )
    assert slip_scores(trial, model).all_delays_ms <= slip_scores(trial).all_delays_ms < (120,)


def test_a_trained_alarm_that_does_worse_than_the_default_is_named():
    trial = slipping(ONE_SLIP)
    deaf = Model(slip=SlipModel(trial.streams, Thresholds(4.0, 4.0)))
    trained, default = (pooled(Scorer().score([trial], it, ["alarm"])) for it in (deaf, None))
    assert "delay" in shortfall("slip", default, trained)
    assert shortfall("slip", trained, default) is shortfall("slip", default, default) is None


def test_the_published_network_is_18_20_3_and_knows_stance_from_swing():
    network = slip_model("suzuki").network
    assert [weights.shape for weights in network.weights] == [(18, 20), (20, 3)]
    rows, classes = labelled_lags(training_legs([slipping()])[0], every=5)
    right = network.probabilities(rows).argmax(axis=1) == classes
    assert all(right[classes == each].mean() > 0.8 for each in range(3))


@pytest.mark.parametrize(("with_insoles", "agreement"), [(True, 0.95), (False, 0.8)])
def test_without_contact_labels_swing_comes_from_the_insole_or_gyro(with_insoles, agreement):
    streams = [s for s in DEMO_STREAMS if s.kind == "imu" or (with_insoles and s.kind == "insole")]
    trial = simulate(TOUR, streams, seed=2)
    unlabelled = labelled(trial, *trial.labels.named("event"))
    true, guessed = (labelled_lags(training_legs([t])[0], 5)[1] for t in (trial, unlabelled))
    assert 0.2 < np.mean(true == SWING) < 0.5
    assert agreement < np.mean(true == guessed) < 1
    assert ((true == SLIP) == (guessed == SLIP)).all()


def test_weights_change_least_for_inputs_that_are_noise():
    rows = np.random.default_rng(0).normal(size=(1800, 4)) * [1, 1, 100, 0.01]
    groups = np.arange(1800) // 600
    classes = np.where(np.abs(rows[:, 2]) > 50, rows[:, 2] > 0, rows[:, 0] > 0).astype(np.intp)
    changes = weight_changes(rows, classes, groups, NetworkRecipe(epochs=40))
    assert set(np.argsort(changes)[:2]) == {1, 3}


def test_a_pruned_network_still_finds_the_slips():
    recipe = replace(load_recipe("suzuki").slip, inputs=11)
    model = fit_slip([slipping(TRAINING_TOUR, seed=1)], recipe)
    assert len(set(model.kept_inputs)) == model.network.input_size == 11
    assert max(slip_scores(slipping(), model).delays_ms) < 100


@pytest.mark.parametrize("recipe", ["default", "suzuki"])
def test_a_saved_model_gives_the_same_states(recipe, tmp_path):
    save_model(Model(slip=slip_model(recipe)), tmp_path / "slip.gait")
    loaded, trial = load_model(tmp_path / "slip.gait").slip, slipping(ONE_SLIP)
    assert alarm_states(trial, loaded) == alarm_states(trial, slip_model(recipe))


@pytest.mark.parametrize(
    ("recipe", "damage"),
    [
        ("default", {"thresholds": None}),
        ("default", {"thresholds": Thresholds(float("nan"), 1)}),
        ("default", {"thresholds": Thresholds(1, 0)}),
        ("default", {"thresholds": Thresholds(1, 9)}),
        ("default", {"streams": ()}),
        ("suzuki", {"kept_inputs": (1, 2)}),
        ("suzuki", {"kept_inputs": tuple(range(1, 19))}),
    ],
)
def test_a_damaged_model_is_refused(recipe, damage):
    with pytest.raises(InputError, match="damaged"):
        replace(slip_model(recipe), **damage)


def test_recordings_that_cannot_train_a_detector_are_refused():
    trial = slipping(ONE_SLIP)
    with pytest.raises(InputError, match="No slip or trip is labelled"):
        fit_slip([labelled(trial)], SlipRecipe())
    with pytest.raises(InputError, match=r"200 Hz .* 100 Hz"):
        fit_slip([trial, slipping(ONE_SLIP, rate_hz=100.0)], SlipRecipe())
    with pytest.raises(InputError, match="a few strides before each slip"):
        fit_slip([labelled(trial, Label(0, "event", "left_slip"))], SlipRecipe("network"))


@pytest.mark.parametrize("keys", [{"inputs": 19}, {"network": NetworkRecipe(hidden_units=(5, 9))}])
def test_a_mistake_in_the_recipe_is_named(keys):
    with pytest.raises(InputError, match=next(iter(keys))):
        SlipRecipe(**keys)
