"""One source under a robust loss, in a common space that stays as it is."""

import math
from typing import Any

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.contract import Outline
from smacofpy.engine.loop import Control, Run
from smacofpy.engine.losses import ROBUST
from smacofpy.engine.transformations import Scaling, Transformation
from smacofpy.kernels._pairs import ListedPairs
from smacofpy.models.losses.descent import RobustProblem, State, Tuning
from smacofpy.models.losses.geometry import Geometry
from smacofpy.models.three_way.metrics import ridged
from smacofpy.models.three_way.robust import source_units
from smacofpy.models.three_way.scaling import BySource

_CONTROL = Control(1000, 1e-10)


class FixedSpace(Geometry):
    """`x` is the source's matrix A, and its map is `z` A. `delta` ascends."""

    def __init__(
        self,
        z: FloatArray,
        pairs: ListedPairs,
        delta: FloatArray,
        scaling: Scaling,
        knots: list[FloatArray] | None,
        diagonal: bool,
    ) -> None:
        unit = source_units(delta[None], None if pairs.weights is None else pairs.weights[None])
        super().__init__(pairs, delta / unit, 1.0, scaling)
        self._z, self._knots, (first, second) = z, knots, pairs.indices()
        if self.transformed:
            table = self.data, delta, pairs.weights, self.sizes
            self._regression = BySource(scaling, *table, 1.0, 1, knots).regression
        self._free = np.eye(z.shape[1]) if diagonal else np.ones((z.shape[1],) * 2)
        differences = z[first] - z[second]
        self._gram = ridged((differences.T * self.weights) @ differences) * self._free

    def robust_weights(self, loss: str, scale: float) -> FloatArray:
        """Those of the pairs, at the least `loss`."""
        problem = _OneSource(self, Tuning(loss, scale))
        start = np.diag(self._gram.diagonal() ** -0.5)
        state = problem.first(start, (), _CONTROL, "lbfgs").run.state
        return ROBUST[loss](scale).weights(state.dhat - self.pairs.distances(self.maps(state.x)))

    def step(self, x: FloatArray, gradient: FloatArray) -> FloatArray:
        return np.asarray(np.linalg.solve(self._gram, self.gradient(x, gradient)))

    def projection(self, weights: FloatArray) -> Transformation:
        return self._regression(weights)

    def attainable(self, dhat: FloatArray) -> FloatArray:
        if self._knots:  # without an intercept a spline cannot give the data
            self.projection(self.weights * np.ones(len(dhat))).fit(dhat := dhat.copy())
        return dhat

    def maps(self, x: FloatArray) -> FloatArray:
        return self._z @ x

    def gradient(self, x: FloatArray, gradient: FloatArray) -> FloatArray:
        return self._z.T @ gradient * self._free

    def admissible(self, x: FloatArray) -> FloatArray:
        return x * self._free

    def parameters(self, x: FloatArray) -> int:
        return int(np.triu(self._free).sum())


class _OneSource(RobustProblem):
    suspects, unit = 0, 1.0  # the scale is given for a map of size 1

    def random_start(self, ndim: int, seed: int) -> Any:
        raise NotImplementedError

    def outline(self, run: Run[State]) -> Outline:
        raise NotImplementedError

    def _begun(self, start: FloatArray) -> State:
        geometry = self.geometry
        return State(geometry.matched(start), geometry.attainable(geometry.data), start, math.nan)
