"""Streamed fits with their shortcuts, against stored fits in double precision throughout."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

from smacofpy import mds
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.kernels._pairs import AllPairs
from smacofpy.kernels._streams import Computed
from smacofpy.models.large.problem import StreamedProblem

N = 512


def table(kind):
    rng = np.random.default_rng(0)
    rows = rng.gamma(2, size=(N, 4)) * [4, 3, 1, 1]
    if kind == "twins":
        rows[400:] = rows[:112]
    elif kind == "ratings":
        rows = (rows / 3).round() + 1
    elif kind == "grid":
        rows = np.indices((8, 8, 8)).reshape(3, N).T * [3.0, 2, 1]
    elif kind == "remote":
        rows[0] += 1e6
    elif kind == "tight":
        rows = 1e-7 * rows + rows[rng.integers(8, size=N)]
    elif kind == "flat":
        rows = rows[:, :2]
    return rows


@pytest.mark.filterwarnings("ignore::smacofpy.errors.DegenerateSolutionWarning")
@pytest.mark.parametrize(
    ("kind", "metric"),
    [
        (kind, "euclidean")
        for kind in ("plain", "twins", "ratings", "grid", "remote", "tight", "flat")
    ]
    + [("plain", "braycurtis"), ("plain", "cosine"), ("ratings", "cityblock"), ("twins", None)],
)
def test_the_fit_is_as_good_and_its_stress_exact(kind, metric, monkeypatch):
    rows = table(kind)
    delta = pdist(rows, metric or "euclidean")
    fit = mds(rows if metric else delta, metric=metric, low_memory=True, solver="lbfgs")
    residuals = delta - pdist(fit.conf_data_units)
    assert fit.stress == pytest.approx(
        np.sqrt(residuals @ residuals / (delta @ delta)), 1e-9, 1e-13
    )
    monkeypatch.setattr(SymmetricProblem, "coarse", lambda *_: None)
    assert fit.stress <= 1.001 * mds(delta, solver="lbfgs").stress + 1e-13


@pytest.mark.parametrize(("kind", "single"), [("plain", True), ("tight", False), ("grid", False)])
def test_single_precision_is_used_only_where_it_is_harmless(kind, single):
    problem = StreamedProblem(AllPairs(N), Computed(table(kind), "euclidean"), 1.0)
    assert bool(problem.coarse(problem.classical_map(2))) == single


def test_the_classical_start_of_euclidean_distances_is_their_principal_components():
    rows = table("plain") + 1e5
    problem = StreamedProblem(AllPairs(N), Computed(rows, "euclidean", 2.0), 1.0)
    left, sizes, _ = np.linalg.svd(2 * (rows - rows.mean(axis=0)), full_matrices=False)
    assert_allclose(np.abs(problem.classical_map(3)), np.abs(left * sizes)[:, :3], atol=1e-7)
    assert problem.data_unit == pytest.approx(2 * np.sqrt(np.mean(pdist(rows) ** 2)), 1e-10)
