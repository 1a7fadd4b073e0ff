import numpy as np
import pytest
from sklearn.decomposition import PCA, KernelPCA

from gait_intent_ros.learning.fitting.reduction import KernelPcaRecipe, PcaRecipe
from support.clusters import clusters

ROWS, FRESH = clusters(120)[0], clusters(30, seed=1)[0]


def assert_same_but_for_sign(ours, theirs):
    np.testing.assert_allclose(ours, theirs * np.sign((ours * theirs).sum(axis=0)), atol=1e-7)


@pytest.mark.parametrize("share", [0.5, 0.9, 0.95])
def test_pca_keeps_what_scikit_learn_keeps(share):
    reduction, oracle = PcaRecipe(share).fit(ROWS), PCA(share).fit(ROWS)
    assert_same_but_for_sign(reduction.projection.apply(FRESH), oracle.transform(FRESH))
    np.testing.assert_allclose(reduction.variance_shares, PCA().fit(ROWS).explained_variance_ratio_)


@pytest.mark.parametrize(
    ("kernel", "their_name"), [("gaussian", "rbf"), ("polynomial", "poly"), ("sigmoid", "sigmoid")]
)
def test_kernel_pca_projects_new_rows_as_scikit_learn_does(kernel, their_name):
    reduction = KernelPcaRecipe(kernel, 0.5, 1.0, 4, variance_share=0.9).fit(ROWS)
    projection = reduction.projection
    oracle = KernelPCA(
        projection.output_size,
        kernel=their_name,
        gamma=projection.kernel.gamma,
        coef0=1.0,
        degree=4,
        eigen_solver="dense",
    ).fit(ROWS)
    assert_same_but_for_sign(projection.apply(FRESH), oracle.transform(FRESH))
    kept = np.cumsum(reduction.variance_shares)[projection.output_size - 2 :]
    assert kept[0] <= 0.9 < kept[1]


def test_kernel_pca_holds_no_more_rows_than_its_landmarks():
    assert len(KernelPcaRecipe(landmarks=25).fit(ROWS).projection.vectors) == 25


@pytest.mark.parametrize("recipe", [PcaRecipe(1.0), KernelPcaRecipe(variance_share=1.0)])
@pytest.mark.parametrize("rows", [np.ones((20, 6)), ROWS[:3]], ids=["identical", "three rows"])
def test_too_little_variance_gives_few_finite_components(recipe, rows):
    outputs = recipe.fit(rows).projection.apply(FRESH)
    assert np.isfinite(outputs).all()
    assert 1 <= outputs.shape[1] <= 2
