"""A coarse first stage may be as wrong as it likes: exact steps finish the fit."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from smacofpy.engine.coarse import Coarse
from smacofpy.engine.loop import Control, watch
from smacofpy.engine.start import classical_scaling
from smacofpy.engine.stress import Stress
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling

DELTA = pdist(np.random.default_rng(0).normal(size=(40, 4)) * [3, 2, 1, 1])
START = classical_scaling(DELTA, 40, 2)[0]


class Distorted(SymmetricProblem):
    def __init__(self, data):
        super().__init__(40, DELTA, None, Scaling())
        self.data = data

    def coarse(self, x):
        scale = np.sqrt(len(DELTA)) / np.linalg.norm(self.data)
        return Coarse(Stress(self.stress.pairs, self.data, scale, len(DELTA)))


@pytest.mark.parametrize("data", [DELTA.round(), pdist(START) + 0.1], ids=["higher", "lower"])
@pytest.mark.parametrize("itmax", [2, 1000])
def test_the_end_is_exact_and_the_history_never_rises(data, itmax):
    problem, seen, control = Distorted(data), [], Control(itmax, 1e-12)
    with watch(lambda iteration, *_: seen.append(iteration)):
        run = problem.descend(START, control, "lbfgs")
    residuals = DELTA / problem.data_unit - pdist(run.state.x)
    assert run.history[-1] == pytest.approx(np.sqrt(np.mean(residuals**2)), rel=1e-12)
    assert (np.diff(run.history) <= 0).all()
    assert [*seen[: run.niter - 1], seen[-1]] == list(range(1, run.niter + 1))
    assert run.converged == (itmax > 2)
    if run.converged:
        assert run.history[-1] == pytest.approx(problem.descend(START, control).history[-1], 1e-8)
    else:
        assert run.niter == itmax
