"""Awkward training data, for the default classifier and a published one."""

import dataclasses

import numpy as np
import pytest

from gait_intent_ros.errors import InputError
from gait_intent_ros.evaluation.mode_scores import score_mode
from gait_intent_ros.learning.fitting.predictor import PredictorRecipe
from gait_intent_ros.learning.fitting.reduction import KernelPcaRecipe
from gait_intent_ros.mode.features.history import History
from gait_intent_ros.mode.features.leg_motion import LegMotion
from gait_intent_ros.mode.features.statistics import Statistics
from gait_intent_ros.mode.training.ensemble import EnsembleRecipe
from gait_intent_ros.mode.training.fitting import ModeRecipe, fit_mode
from gait_intent_ros.pipeline.model import Model
from gait_intent_ros.pipeline.model_file import load_model, save_model
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.kinds import IMU_CHANNELS
from gait_intent_ros.signals.states import Reason
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, simulate
from support.labelled import labelled_trial, ns

DEFAULT = ModeRecipe(committee=EnsembleRecipe(effort=0.4))
PUBLISHED = ModeRecipe(
    features=(Statistics(sensors=("insole", "emg")),),
    predictor=PredictorRecipe(reduction=KernelPcaRecipe(variance_share=1.0)),
)
both_recipes = pytest.mark.parametrize("recipe", [DEFAULT, PUBLISHED], ids=["default", "published"])
WAVES_HZ = {"sit": 0.0, "grass": 1.0, "sand": 2.5}


def waves(spans_s, seed=0, scales=None):
    """Each mode of {mode: seconds} in turn. Only the first of three channels tells them apart."""
    starts_s = np.cumsum([0, *spans_s.values()])
    labels = [(start_s, "mode", mode) for start_s, mode in zip(starts_s, spans_s, strict=False)]
    scales = scales or {"emg": 1.0}
    trial = labelled_trial([(0, starts_s[-1])], labels, tuple(scales), name=f"trial{seed}")
    random, blocks = np.random.default_rng(seed), {}
    for name, block in trial.blocks.items():
        rates_hz = np.array([WAVES_HZ[mode] for mode in trial.labels.at("mode", block.times_ns)])
        values = random.normal(1, 0.02, block.values.shape)
        if name == list(scales)[-1]:
            values[:, 0] += rates_hz * np.sin(np.cumsum(rates_hz) * 2 * np.pi / 100)
        values[:, 2] = 7
        blocks[name] = SampleBlock(name, block.times_ns, np.float32(values * scales[name]))
    return dataclasses.replace(trial, blocks=blocks)


def states_of(model, trial):
    return Pipeline(trial.streams, Model(model)).run(trial.chunks()).mode


def modes_between(states, start_s, end_s):
    return {state.mode for state in states if ns(start_s) <= state.time_ns <= ns(end_s)}


@pytest.mark.parametrize("recipe", [ModeRecipe(), PUBLISHED], ids=["default", "published"])
def test_small_unbalanced_data_with_volts_beside_newtons_and_a_constant_channel(recipe):
    scales = {"left_insole": 500.0, "emg": 1e-4}
    model = fit_mode([waves({"sit": 20, "grass": 4}, 0, scales)], recipe)
    states = states_of(model, waves({"sit": 5, "grass": 5}, 1, scales))
    assert modes_between(states, 1, 5) == {"sit"}
    assert modes_between(states, 6, 10) == {"grass"}
    assert model.classes == ("grass", "sit")
    for state in (state for state in states if state.reason == Reason.NONE):
        assert sum(state.probabilities) == pytest.approx(1)
        assert state.confidence == state.probabilities[model.classes.index(state.mode)]
        assert state.confidence == max(state.probabilities)


@both_recipes
@pytest.mark.parametrize(
    ("labels", "signal", "message"),
    [
        ([(0, "mode", "sit"), (5, "mode", "sand")], np.ones_like, "same|vary|identical"),
        ([(0, "mode", "sit")], np.sin, "two|second"),
        ([(0, "mode", "sit"), (5, "mode", "unknown")], np.sin, "Rename"),
    ],
    ids=["identical windows", "one class", "a reserved name"],
)
def test_what_cannot_be_learnt_is_refused(recipe, labels, signal, message):
    with pytest.raises(InputError, match=message):
        fit_mode([labelled_trial([(0, 10)], labels, signal=signal)], recipe)


def test_random_labels_give_a_model_that_is_not_confident():
    def noise(seed):
        random = np.random.default_rng(seed)
        labels = [(at / 2, "mode", random.choice(["sit", "sand"])) for at in range(120)]
        return labelled_trial([(0, 60)], labels, signal=lambda t: random.normal(size=len(t)))

    states = states_of(fit_mode([noise(0)], DEFAULT), noise(1))
    assert np.mean([state.confidence for state in states]) < 0.6


@pytest.fixture(scope="module")
def model():
    return fit_mode([waves({"sit": 10, "grass": 10})], DEFAULT)


def test_input_unlike_the_training_data_is_unknown_until_it_is_familiar_again(model):
    trial = waves({"grass": 12}, seed=1)
    trial.blocks["emg"].values[300:600] *= 50
    states = states_of(model, trial)
    assert {s.reason for s in states if ns(3.5) < s.time_ns < ns(6)} == {Reason.UNFAMILIAR_INPUT}
    assert modes_between(states, 2, 2.99) == modes_between(states, 9, 12) == {"grass"}


def test_a_mode_is_added_and_those_not_recorded_again_are_kept(model):
    added = fit_mode([waves({"sit": 10, "sand": 10}, seed=1)], DEFAULT, base=model)
    states = states_of(added, waves({"grass": 5, "sand": 5, "sit": 5}, seed=2))
    found = [modes_between(states, end_s - 2.5, end_s - 0.1) for end_s in (5, 10, 15)]
    assert found == [{"grass"}, {"sand"}, {"sit"}]


def test_a_lost_stream_costs_as_much_confidence_as_it_had_to_tell():
    scales = {"emg_idle": 1.0, "emg": 1.0}
    model = fit_mode([waves({"sit": 10, "grass": 10}, 0, scales)], DEFAULT)
    found = {}
    for name in scales:
        trial = waves({"grass": 8}, 1, scales)
        trial.blocks[name].values[300:] = np.nan
        found[name] = [state for state in states_of(model, trial) if state.time_ns > ns(5)]
    assert {state.mode for state in found["emg_idle"]} == {"grass"}
    assert min(state.confidence for state in found["emg_idle"]) > 0.9
    assert {state.reason for state in found["emg"]} == {Reason.LOW_CONFIDENCE}


def test_raw_and_leg_frame_features_train_together_and_survive_a_file(tmp_path):
    ankle = (StreamSpec("left_ankle", IMU_CHANNELS, 100.0),)
    script = (Activity("stand", 4), Activity("level_walk", 8), Activity("stand", 4))
    recipe = dataclasses.replace(DEFAULT, features=(History(), LegMotion()))
    save_model(Model(fit_mode([simulate(script, ankle, 1)], recipe)), tmp_path / "model.gait")
    trial = simulate(script, ankle, 2)
    states = states_of(load_model(tmp_path / "model.gait").mode, trial)
    assert score_mode(trial, states).figures()["steady_accuracy"].value == 100


def test_dead_cells_are_done_without_and_a_dead_insole_is_unknown():
    insole = DEMO_STREAMS[:1]
    script = (Activity("stand", 6), Activity("level_walk", 10), Activity("stair_ascent", 10))
    model, trial = (
        fit_mode([simulate(script, insole, 1)], ModeRecipe()),
        simulate(script, insole, 2),
    )
    for dead, figure in ((2, "steady_accuracy"), (7, "unknown")):
        trial.blocks[insole[0].name].values[:, :dead] = 0
        assert score_mode(trial, states_of(model, trial)).figures()[figure].value > 95
