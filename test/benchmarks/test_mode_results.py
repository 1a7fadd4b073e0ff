from dataclasses import replace

import numpy as np
import pytest

from benchmarks.results.leakage import both_splits
from benchmarks.results.mode_alterations import twisted, with_hum
from benchmarks.results.modes import first_of_each_mode
from gait_intent_ros.evaluation import splits
from gait_intent_ros.mode.features.statistics import Statistics
from gait_intent_ros.mode.training.fitting import ModeRecipe
from support.labelled import labelled_trial


def test_an_added_wearer_gives_only_the_first_seconds_of_each_mode():
    trials = [labelled_trial([(0, 10)], [(0, "mode", "stand"), (2, "mode", "sit")])] * 3
    excerpts = list(first_of_each_mode(trials, 3))
    modes = np.concatenate(
        [t.labels.at("mode", t.blocks["left_insole"].times_ns) for t in excerpts]
    )
    assert len(excerpts) == 2
    assert [(modes == mode).sum() for mode in ("stand", "sit")] == pytest.approx([300, 300], abs=20)


def test_a_random_split_claims_to_read_labels_from_noise():
    def noise(seed):
        random = np.random.default_rng(seed)
        labels = [(start_s, "mode", "ab"[start_s // 3 % 2]) for start_s in range(0, 30, 3)]
        trial = labelled_trial([(0, 30)], labels, name=str(seed))
        block = trial.blocks["left_insole"]
        values = random.normal(size=block.values.shape).astype(np.float32)
        return replace(trial, blocks={"left_insole": replace(block, values=values)})

    recipe = ModeRecipe(features=(Statistics((1000.0,), None),), hop_ms=40.0)
    found = both_splits(splits.by_trial([noise(0), noise(1)], 2), recipe)
    assert found["honest_split"].value < 65 < 85 < found["random_split"].value


def test_a_twist_turns_an_imu_about_its_mean_acceleration():
    trial = labelled_trial([(0, 1)], streams=("right_shank",))
    values = trial.blocks["right_shank"].values
    values[:] = 0, 0, 9.81, 1, 0, 2
    turned = twisted(trial, 90).blocks["right_shank"].values
    np.testing.assert_allclose(np.abs(turned[0]), [0, 0, 9.81, 0, 1, 2], atol=1e-5)


def test_hum_has_half_a_muscle_s_rms():
    trial = labelled_trial([(0, 10)], streams=("emg",), signal=np.sin)
    before, after = (each.blocks["emg"].values for each in (trial, with_hum(trial, 60)))
    np.testing.assert_allclose((after - before).std(axis=0), before.std(axis=0) / 2, rtol=0.01)
