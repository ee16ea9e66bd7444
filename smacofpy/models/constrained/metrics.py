"""The metrics in which a restricted map is brought close to the Guttman transform."""

from functools import cached_property

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.kernels._maps import centred

_DENSE_UP_TO = 400  # objects


class Laplacian:
    """V itself: the tightest majorization."""

    name = "projection"

    def __init__(self, problem: SymmetricProblem) -> None:
        self._problem, self._pairs, self.n = problem, problem.stress.pairs, problem.n
        complete = self._pairs.size == self.n * (self.n - 1) // 2
        self.uniform = complete and self._pairs.weights is None

    def times(self, x: FloatArray) -> FloatArray:
        if self.uniform:
            return self.n * centred(x)
        if self.n <= _DENSE_UP_TO:
            return self.matrix @ x
        columns = np.ascontiguousarray(x).reshape(self.n, -1)
        targets = np.zeros(self._pairs.size) if self._pairs.weights is None else self._pairs.weights
        return self._pairs.gradient(columns, targets, 0.0)[1].reshape(x.shape)

    def solve(self, gradient: FloatArray) -> FloatArray:
        return self._problem.solver.solve(gradient)

    @cached_property
    def matrix(self) -> FloatArray:
        weights = self._pairs.weights
        v = -self.square(np.ones(self._pairs.size) if weights is None else weights)
        np.fill_diagonal(v, self.diagonal)
        v.flags.writeable = False
        return v

    @cached_property
    def diagonal(self) -> FloatArray:
        return self._pairs.degrees()

    @cached_property
    def masses(self) -> FloatArray:
        """The diagonal of a matrix that exceeds V, and equals it on centred maps if uniform."""
        degrees, weights = self.diagonal, self._pairs.weights
        if self.uniform or self.n > _DENSE_UP_TO:
            heaviest = 1.0 if weights is None else weights.max()
            return degrees * min(2.0, self.n * heaviest / degrees.min())
        roots = np.sqrt(degrees)
        return degrees * np.linalg.eigvalsh(self.matrix / roots / roots[:, None])[-1]

    def square(self, values: FloatArray) -> FloatArray:
        """A symmetric table from one value a pair; 0 elsewhere."""
        require_memory(24.0 * self.n * self.n, f"A square table of {self.n:,} objects")
        table = np.zeros((self.n, self.n))
        first, second = self._pairs.indices()
        table[first, second] = table[second, first] = values
        return table


class Masses:
    """Σ m (x - x̄)², which exceeds x'Vx. Orders have an exact projection in it, unlike in V."""

    name = "cyclic projection"

    def __init__(self, laplacian: Laplacian) -> None:
        self.n, self.masses = laplacian.n, laplacian.masses
        self._shares = self.masses / self.masses.sum()

    def times(self, x: FloatArray) -> FloatArray:
        return ((x - self._shares @ x).T * self.masses).T

    def solve(self, gradient: FloatArray) -> FloatArray:
        return gradient / self.masses[:, None]

    @cached_property
    def matrix(self) -> FloatArray:
        require_memory(16.0 * self.n * self.n, f"A square table of {self.n:,} objects")
        v = np.diag(self.masses) - np.outer(self.masses, self._shares)
        v.flags.writeable = False
        return v

    @cached_property
    def diagonal(self) -> FloatArray:
        return self.masses * (1 - self._shares)


Metric = Laplacian | Masses
