"""The published recipes, and the comparisons that their papers make."""

from functools import partial

from benchmarks.results import leakage
from benchmarks.results.columns import Findings, Studies, column_of, validated
from benchmarks.results.data import Data
from benchmarks.results.tables import filled, listing
from gait_intent_ros.evaluation.costs import costs
from gait_intent_ros.evaluation.evaluations import Evaluation
from gait_intent_ros.learning.fitting.rvm import RvmRecipe
from gait_intent_ros.learning.fitting.svm import SvmRecipe
from gait_intent_ros.pipeline.recipe import load_recipe


def variants_of(recipe_name: str, set_name: str, data: Data) -> Findings:
    folds, findings = data.folds(set_name), {}
    for variant in load_recipe(recipe_name).with_variants():
        results = validated(set_name, folds, variant, "mode")
        findings[variant.name] = column_of(results) | costs(Evaluation("", results))
    return findings


STUDIES = {
    "liu": partial(variants_of, "liu", "emg_modes"),
    "peng": partial(variants_of, "peng", "insole_modes"),
    "leakage": leakage.random_splits,
}


def section(studies: Studies) -> str:
    keys = ("mode.accuracy", "inputs", "vectors")
    return filled(
        __file__,
        peng=listing(studies["peng"], keys),
        liu=listing(studies["liu"], keys),
        rvm_rows=f"{RvmRecipe.max_rows:,}",
        svm_rows=f"{SvmRecipe.max_rows:,}",
        leakage=listing(studies["leakage"], ("honest_split", "random_split")),
    )
