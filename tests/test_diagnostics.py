import numpy as np
import pandas as pd
import pytest
from oracles import b_matrix, laplacian, noisy_distances
from scipy.spatial.distance import pdist, squareform

import smacofpy
from smacofpy import InputError, mds, stress0
from smacofpy.diagnostics import (
    convergence_rate,
    coordinate_free_update,
    lipschitz_bound,
    lipschitz_constant,
    saddle_check,
)

DELTA = noisy_distances(8, 0)
WEIGHTS = np.random.default_rng(0).uniform(0.3, 2, 28)
INVERSE = np.linalg.pinv(laplacian(WEIGHTS), 1e-10)


def guttman(x):
    return INVERSE @ b_matrix(x, DELTA, WEIGHTS) @ x


@pytest.mark.parametrize("ndim", [2, 3])
def test_rate_against_a_numerical_jacobian(ndim):
    fit = mds(DELTA, ndim, weightmat=WEIGHTS, solver="lbfgs", eps=1e-15)
    x = fit.conf_data_units.to_numpy()
    moves = 1e-5 * np.eye(x.size).reshape(-1, *x.shape)
    jacobian = [(guttman(x + h) - guttman(x - h)).ravel() / 2e-5 for h in moves]
    values = np.sort(np.linalg.eigvals(jacobian).real)[::-1][ndim * (ndim - 1) // 2 : -ndim]
    check = saddle_check(fit)
    np.testing.assert_allclose(check.eigenvalues, values, atol=1e-5)
    assert convergence_rate(fit) == pytest.approx(values[0], abs=1e-5)
    assert (check.kind, check.escape) == ("minimum", None)


@pytest.mark.parametrize(
    ("conf", "kind"),
    [
        ([[0, 0], [1, 0], [2, 0], [3, 0]], "saddle"),
        ([[0, 0], [0, 2], [3**0.5, -1], [-(3**0.5), -1]], "flat"),
        ([[0, 0], [0, 1], [1, 1], [1, 0]], "minimum"),
        ([[0, 0], [0, 1], [2, 1], [2, 0]], "not stationary"),
        ([[0], [0], [1], [1]], "saddle"),
    ],
)
def test_four_equidistant_objects(conf, kind):
    fit = stress0(np.ones(6), conf, type="ratio")
    check = saddle_check(fit)
    assert check.kind == kind
    if kind == "saddle":
        assert stress0(np.ones(6), check.escape, type="ratio").stress < fit.stress - 0.01


def test_coordinate_free_update_is_the_guttman_transform():
    x, names = np.random.default_rng(1).normal(size=(8, 2)), list("abcdefgh")
    delta, given = (pd.DataFrame(squareform(v), names, names) for v in (DELTA, pdist(x)))
    updated = coordinate_free_update(delta, given.iloc[::-1, ::-1], weightmat=WEIGHTS)
    np.testing.assert_allclose(squareform(updated), pdist(guttman(x)))
    with pytest.raises(InputError, match="Euclidean"):
        coordinate_free_update([1, 1, 1], [1, 1, 5])


def test_lipschitz():
    fit, v = mds(DELTA, weightmat=WEIGHTS), laplacian(WEIGHTS)
    assert lipschitz_constant(DELTA, weightmat=WEIGHTS) ** 2 == pytest.approx(np.linalg.norm(v, 2))
    for move in np.random.default_rng(2).normal(size=(5, 8, 2)):
        bound = lipschitz_bound(fit, fit.conf + move)
        assert bound**2 == pytest.approx(np.trace(move.T @ v @ move) / 28)
        stress = np.sqrt(WEIGHTS @ (squareform(fit.dhat) - pdist(fit.conf + move)) ** 2 / 28)
        assert abs(stress - fit.stress) <= bound


@pytest.mark.parametrize("options", [{"type": "ordinal"}, {"minkowski": 1}], ids=str)
def test_other_losses_are_refused(options):
    with pytest.raises(InputError, match="diagnostics need"):
        saddle_check(mds(DELTA, **options))


def test_the_lipschitz_bound_of_a_far_map_does_not_overflow():
    fit = mds(pdist(np.random.default_rng(0).normal(size=(8, 3))))
    assert lipschitz_bound(fit, fit.conf * 1e200) == pytest.approx(
        1e200 * lipschitz_bound(fit, fit.conf * 2)
    )


def test_disparities_that_move_with_the_map_are_refused():
    ekman = smacofpy.datasets.load("ekman")
    for options in ({"conditionality": "row"}, {"lower": 0.9 * ekman}):
        with pytest.raises(smacofpy.InputError, match="fixed disparities"):
            smacofpy.diagnostics.convergence_rate(smacofpy.mds(ekman, **options))
