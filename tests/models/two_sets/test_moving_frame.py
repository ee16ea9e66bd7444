import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist, pdist, squareform

from smacofpy import OptionError, datasets, mds, moving_frame_mds
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.engine.updates import Guttman
from smacofpy.kernels._point_descent import sweep
from smacofpy.models.two_sets.frames import RULES, MovingFrame

EKMAN = datasets.load("ekman")


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "options",
    [{}, {"relax": True}, {"type": "ordinal"}, {"type": "interval", "weightmat": EKMAN + 0.1}],
)
def test_reaches_the_minimum_of_mds_mostly_by_its_own_steps(rule, options):
    fit = moving_frame_mds(EKMAN, rule=rule, eps=1e-10, **options)
    assert_allclose(fit.stress, mds(EKMAN, eps=1e-10, **options).stress, rtol=1e-4)
    assert fit.converged and 1 <= fit.complete_steps < fit.niter
    assert rule == "stress" or fit.complete_steps < fit.niter / 2


@pytest.mark.parametrize("rule", RULES[:3])
def test_the_rule_picks_its_objects_and_the_frame_stands_still(rule):
    rng = np.random.default_rng(3)
    n, weights = 40, rng.uniform(0.5, 2, 780)
    problem = SymmetricProblem(n, pdist(rng.normal(size=(n, 4))), weights, Scaling())
    point = problem.start(rng.normal(size=(n, 3)))
    values, scale = problem.stress.disparities(point)
    targets, w, d = squareform(values * scale), squareform(weights), cdist(point.x, point.x)
    pulls = w * (1 - targets / (d + np.eye(n)))
    gradient = pulls.sum(1)[:, None] * point.x - pulls @ point.x
    scores = [w * (targets - d) ** 2, np.abs(gradient), gradient**2][RULES.index(rule)].sum(1)
    for count in range(1, n):
        frame = MovingFrame(Guttman(problem.stress, problem.solver), 1e-6, rule, count, False)
        free = frame.selected(point, targets)
        assert set(free) == set(np.argsort(scores)[-count:])
        x = frame.semi_complete(point, targets, free)
        assert set(np.flatnonzero((x != point.x).any(1))) == set(free)
        assert problem.stress.at(x).loss < point.loss


def test_a_sweep_moves_each_point_to_the_mean_of_where_its_partners_want_it():
    rng = np.random.default_rng(0)
    x, (targets, weights) = rng.normal(size=(7, 3)), map(squareform, rng.random((2, 21)))
    x[1] = x[0]
    expected = x.copy()
    for i in range(7):
        away = expected[i] - expected
        lengths = np.maximum(np.linalg.norm(away, axis=1), 1e-30)
        wanted = expected + (targets[i] / lengths)[:, None] * away
        expected[i] = np.average(wanted, axis=0, weights=weights[i])
    assert_allclose(sweep(x, targets, weights, 1.0), expected)


def test_refits_pickles_and_checks_its_options():
    fit = pickle.loads(pickle.dumps(moving_frame_mds(EKMAN, n_free=5, init="random", rng=1)))
    assert fit.refit().conf.equals(fit.conf) and "5 objects at a time" in fit.summary()
    for options in ({"n_free": 14}, {"n_free": 0}, {"rule": "cyclic", "n_free": 2}):
        with pytest.raises(OptionError, match="n_free"):
            moving_frame_mds(EKMAN, **options)
