"""The engine for listed pairs and a transformation from outside the usual four."""

from functools import cached_property

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.chains import CyclicRegression
from smacofpy.engine.solvers import Solver, solver_for
from smacofpy.engine.stress import Point, Stress
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling, Transformation
from smacofpy.kernels._pairs import ListedPairs


class ConicProblem(SymmetricProblem):
    """Pairs of positive weight, each of which may be listed in both directions."""

    cyclic: CyclicRegression | None = None  # behind the transformation; it may fail to settle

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
