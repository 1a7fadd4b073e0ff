"""The published recipes, and the comparisons that their papers make."""

import statistics
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from benchmarks.results import leakage
from benchmarks.results.columns import Column, Findings, Studies, column_of, validated
from benchmarks.results.data import Data
from benchmarks.results.tables import filled, listing, table
from gait_intent_ros.evaluation.scoring import Result
from gait_intent_ros.evaluation.tally import Figure
from gait_intent_ros.learning.fitting.network import NetworkRecipe
from gait_intent_ros.learning.fitting.predictor import ClassifierRecipe, PredictorRecipe
from gait_intent_ros.learning.fitting.reduction import KernelPcaRecipe, PcaRecipe
from gait_intent_ros.learning.fitting.rvm import RvmRecipe
from gait_intent_ros.learning.fitting.svm import SvmRecipe
from gait_intent_ros.learning.kernel_machines import KernelMachines
from gait_intent_ros.learning.predictor import Predictor
from gait_intent_ros.pipeline.recipe import load_recipe

_GAMMAS = (0.125, 0.5, 2.0, 8.0)
_RVM = RvmRecipe(gamma=_GAMMAS)

REDUCTIONS: dict[str, KernelPcaRecipe | PcaRecipe | None] = {
    "no reduction": None,
    "PCA": PcaRecipe(),
    "KPCA, Gaussian": KernelPcaRecipe("gaussian", gamma=(0.03, 0.25, 2.0)),
    "KPCA, polynomial": KernelPcaRecipe("polynomial", degree=4),
    "KPCA, sigmoid": KernelPcaRecipe("sigmoid"),
}
CLASSIFIERS: dict[str, ClassifierRecipe] = {
    "SVM, one against one": SvmRecipe(gamma=_GAMMAS, cost=(1.0, 8.0, 64.0)),
    "network": NetworkRecipe(),
    "RVM, tree": _RVM,
    "RVM, one against one": replace(_RVM, scheme="one_against_one"),
    "RVM, one against rest": replace(_RVM, scheme="one_against_rest"),
    "RVM, DAG": replace(_RVM, scheme="dag"),
    "RVM, tree, linear": RvmRecipe("linear"),
    "RVM, tree, polynomial": RvmRecipe("polynomial"),
    "RVM, tree, sigmoid": RvmRecipe("sigmoid"),
}
# The rows in which each recipe is whole, with its own grid.
_PUBLISHED = {
    "peng": ("KPCA, polynomial", "SVM, one against one"),
    "liu": ("KPCA, Gaussian", "RVM, tree"),
}


def variants_of(recipe_name: str, set_name: str, data: Data) -> Findings:
    """The recipe as published, and then with one part exchanged at a time."""
    recipe, folds = load_recipe(recipe_name), data.folds(set_name)
    assert recipe.mode and recipe.mode.predictor and recipe.mode.predictor.reduction
    published = recipe.mode.predictor
    share = recipe.mode.predictor.reduction.variance_share
    variants: dict[str, PredictorRecipe] = {}
    for heading, reduction in REDUCTIONS.items():
        same_fraction = reduction and replace(reduction, variance_share=share)
        variants[heading] = replace(published, reduction=same_fraction)
    for heading, classifier in CLASSIFIERS.items():
        variants[heading] = replace(published, classifier=classifier)
    variants |= dict.fromkeys(_PUBLISHED[recipe_name], published)
    columns = {}
    for predictor in dict.fromkeys(variants.values()):
        variant = replace(recipe, mode=replace(recipe.mode, predictor=predictor))
        results = validated(set_name, folds, variant, "mode")
        columns[predictor] = column_of(results) | _sizes(results)
    return {heading: columns[predictor] for heading, predictor in variants.items()}


def _sizes(results: Sequence[Result]) -> Column:
    """Means over the folds. A vector that several machines use counts once."""
    modes = dict.fromkeys(result.model.mode for result in results if result.model)
    predictors = [
        mode.predictor for mode in modes if mode and isinstance(mode.predictor, Predictor)
    ]
    classifiers = [predictor.classifier for predictor in predictors]
    sizes = {
        "inputs": [classifier.input_size for classifier in classifiers],
        "vectors": [len(c.log_odds.weights) for c in classifiers if isinstance(c, KernelMachines)],
    }
    return {
        name: Figure(statistics.fmean(counts), name, len(counts))
        for name, counts in sizes.items()
        if counts
    }


STUDIES = {
    "liu": partial(variants_of, "liu", "emg_modes"),
    "peng": partial(variants_of, "peng", "insole_modes"),
    "leakage": leakage.random_splits,
}


def section(studies: Studies) -> str:
    return filled(
        __file__,
        reductions=_variants(studies, REDUCTIONS, "inputs"),
        classifiers=_variants(studies, CLASSIFIERS, "vectors"),
        rvm_rows=f"{RvmRecipe.max_rows:,}",
        svm_rows=f"{SvmRecipe.max_rows:,}",
        leakage=listing(studies["leakage"], ("honest_split", "random_split")),
    )


def _variants(studies: Studies, headings: Iterable[str], size: str) -> str:
    rows = []
    for heading in headings:
        rows.append([heading])
        for recipe, own_rows in _PUBLISHED.items():
            column = studies[recipe][heading]
            accuracy = column["mode.accuracy"].value_text
            count = f"{column[size].value:.0f}" if size in column else ""
            rows[-1] += [f"**{accuracy}**" if heading in own_rows else accuracy, count]
    return table(["", "in `peng`, on insole_modes", size, "in `liu`, on emg_modes", size], rows)
