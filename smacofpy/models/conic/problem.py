"""The engine for listed pairs and a transformation from outside the usual four."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.chains import CyclicRegression
from smacofpy.engine.loop import Run
from smacofpy.engine.solvers import Solver, solver_for
from smacofpy.engine.stress import Point, Stress
from smacofpy.engine.symmetric import Solution, SymmetricProblem, in_data_units
from smacofpy.engine.transformations import Scaling, Transformation
from smacofpy.kernels._pairs import ListedPairs


class ConicProblem(SymmetricProblem):
    """Pairs of positive weight, each of which may be listed in both directions."""

    free = False
    cyclic: CyclicRegression | None = None  # behind the transformation; it may fail to settle
    bounds: tuple[FloatArray, FloatArray] | None = None  # for all pairs, in the data's units

    def __init__(
        self,
        n: int,
        delta: FloatArray,
        weights: FloatArray,
        listed: tuple[IndexArray, IndexArray],
        threads: int,
    ) -> None:
        super().__init__(n, delta, weights, Scaling(), threads, listed)
        self.delta = delta / self.data_unit
        own = self.stress.pairs.weights
        self.weights = np.ones(len(delta)) if own is None else own

    def transform_by(self, transformation: Transformation) -> None:
        self.stress = Stress(self.stress.pairs, self.delta, 1.0, self.stress.total, transformation)

    @cached_property
    def solver(self) -> Solver:
        pairs = self.stress.pairs
        first, second = (side.astype(np.intp) for side in pairs.indices())
        keys = np.minimum(first, second) * self.n + np.maximum(first, second)
        keys, places = np.unique(keys, return_inverse=True)
        if len(keys) == pairs.size:
            return solver_for(pairs)
        weights = np.bincount(places, self.weights).astype(float)
        return solver_for(ListedPairs(self.n, *np.divmod(keys, self.n), weights, pairs.threads))

    def start(self, x: FloatArray) -> Point:
        """The data themselves may be inadmissible, so the start has its own disparities."""
        point = self.stress.at(super().start(x).x)
        return self.stress.at(point.x * self.stress.dilation(point))

    def solution(self, run: Run[Point], solver: str | None = None) -> Solution:
        solution = super().solution(run, solver)
        if self.cyclic and not self.cyclic.converged:
            solution = replace(solution, stopped_by="projection")
        if self.bounds is None:
            return solution
        solution = in_data_units(solution, 1 / self.stress.disparities(run.state)[1])
        lower, upper = (side[self.positions] for side in self.bounds)
        assert solution.fitted is not None
        return replace(solution, fitted=np.clip(solution.fitted, lower, upper))  # against rounding
