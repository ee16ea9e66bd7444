"""Penalised full-dimensional scaling (De Leeuw 2019).

With dimensions to spare, points pass around each other and stress has no false minima. The map
is split into [X | Y], and the loss σ²(X, Y) + λ tr Y'VY is followed from λ = 0 upwards, until Y
is gone.
"""

from dataclasses import replace

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.loop import Control, iterate
from smacofpy.engine.quasi_newton import Lbfgs
from smacofpy.engine.solvers import Solver
from smacofpy.engine.start import random_map
from smacofpy.engine.stress import Point, Stress
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.updates import Guttman

_MOST_SPARE = 30  # dimensions; a pass costs in proportion
_GONE = 1e-9  # a dimension's share of Σ w d²
_LAST_PENALTY = 1e4
_STAGE = Control(itmax=100, eps=1e-8)


def times_v(stress: Stress, x: FloatArray) -> FloatArray:
    """V x."""
    return stress.pairs.gradient(np.ascontiguousarray(x), stress.data[0], 0.0)[1]


def by_share(stress: Stress, x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """`x` rotated so that x'Vx is diagonal and falls, and each axis's share of Σ w d²."""
    sizes, axes = np.linalg.eigh(x.T @ times_v(stress, x))
    return x @ axes[:, ::-1], sizes[::-1] / sizes.sum()


class PenalizedStress(Stress):
    """Stress plus `penalty` times Σ w d² of the columns after the first `ndim`."""

    def __init__(self, stress: Stress, ndim: int, penalty: float) -> None:
        super().__init__(stress.pairs, *stress.data, stress.total, stress.transformation)
        self._ndim, self._penalty = ndim, penalty

    def _evaluate(self, x: FloatArray) -> Point:
        point = super()._evaluate(x)
        spare = x[:, self._ndim :]
        pull = self._penalty * times_v(self, spare)
        point.gradient[:, self._ndim :] += pull
        return replace(point, loss=point.loss + float(np.vdot(spare, pull)) / self.total)


class _PenalizedSolver:
    """The majorizer has (1 + λ) V for the spare columns, which shrinks their Guttman transform."""

    name = "penalised"

    def __init__(self, solver: Solver, ndim: int, penalty: float) -> None:
        self._solver, self._ndim, self._penalty = solver, ndim, penalty

    def solve(self, b: FloatArray) -> FloatArray:
        step = self._solver.solve(b)
        step[:, self._ndim :] /= 1 + self._penalty
        return step


def penalized_rule(problem: SymmetricProblem, ndim: int, penalty: float) -> Guttman:
    """The majorization step for one penalty. Its `stress` evaluates the penalised loss."""
    return Guttman(
        PenalizedStress(problem.stress, ndim, penalty),
        _PenalizedSolver(problem.solver, ndim, penalty),
    )


def penalized_map(
    problem: SymmetricProblem,
    ndim: int,
    wide: FloatArray | None = None,
    first: float = 0.01,
    growth: float = 1.3,
    stage: Control = _STAGE,
) -> FloatArray:
    """An n x `ndim` map at the end of the path: a start from which little descent is left.

    The path begins at the unpenalised minimum reached from `wide`, by default a fixed map with
    all dimensions, or 30 spare ones. The penalty then rises from `first` by the factor `growth`.
    """
    if wide is None:
        wide = random_map(problem.n, min(problem.n - 1, ndim + _MOST_SPARE), 0)
    x = problem.descend(wide, stage, "lbfgs").state.x
    penalty = first
    while True:
        # Rotation leaves stress alone, and this one makes the penalty least.
        x, shares = by_share(problem.stress, x)
        width = max(ndim, int(np.count_nonzero(shares > _GONE)))
        if width == ndim or penalty > _LAST_PENALTY:
            return np.ascontiguousarray(x[:, :ndim])
        rule = penalized_rule(problem, ndim, penalty)
        point = rule.stress.at(np.ascontiguousarray(x[:, :width]))
        x = iterate(Lbfgs(rule, stage.eps), point, stage).state.x
        penalty *= growth
