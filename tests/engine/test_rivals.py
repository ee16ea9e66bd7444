"""In a large, dense table the second start is tried in a sample first, and is made from hubs."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import smacofpy
from smacofpy.engine import rivals
from smacofpy.engine.loop import Control, Run
from smacofpy.engine.start import classical_scaling
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling


def with_gaps(n, noise):
    rng = np.random.default_rng(n)
    points = rng.random((n, 2)) * [3, 1]
    delta = pdist(points)
    delta *= np.exp(noise * rng.normal(size=len(delta)))
    return points, np.where(rng.random(len(delta)) < 0.1, np.nan, delta)


@pytest.mark.parametrize("type", ["ratio", "ordinal"])
def test_a_sample_tells_a_folded_map_from_a_sound_one(type):
    points, delta = with_gaps(600, 0.15)
    weights, scaling = 1.0 - np.isnan(delta), Scaling(type)
    problem = SymmetricProblem(600, delta, weights, scaling)
    starts = rivals.rivals_for(600, delta, weights, 2)
    sound = problem.descend(points, Control(), "lbfgs")
    assert starts.against(sound, scaling) == ()
    points[points[:, 0] > 2, 1] *= -1
    points[points[:, 0] > 2, 1] += 1
    twisted = problem.stress.at(problem.start(points).x)
    assert twisted.loss**0.5 > sound.history[-1] / 0.95
    assert starts.against(Run(twisted, np.sqrt([twisted.loss]), "eps"), scaling) is starts


def test_codes_of_weight_zero_do_not_decide_a_large_map():
    _, delta = with_gaps(600, 0.15)
    weights = 1.0 - np.isnan(delta)
    coded = smacofpy.mds(np.nan_to_num(delta, nan=999), weightmat=weights, solver="lbfgs")
    assert coded.stress < smacofpy.mds(delta, solver="lbfgs").stress / 0.95


def test_hubs_recover_an_exact_map():
    points, delta = with_gaps(1000, 0)
    assert len(rivals._through_hubs(1000, delta, 2)) < 200 * 1000
    assert np.abs(pdist(rivals.from_paths(1000, delta, 2)) - pdist(points)).max() < 1e-3
    assert np.abs(pdist(classical_scaling(delta, 1000, 2)[0]) - pdist(points)).max() > 0.1


def test_hubs_are_not_trusted_to_link_two_groups():
    first, second = np.triu_indices(1000, 1)
    linked = (first % 2 == second % 2) | (second < 6)
    assert rivals._through_hubs(1000, np.where(linked, 1.0, np.nan), 2) is None
