"""Solves with V, the weighted Laplacian of the pairs."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray
from smacofpy.engine.multilevel import Multilevel
from smacofpy.engine.structured import counted_pairs, recognise
from smacofpy.kernels._maps import centred
from smacofpy.kernels._pairs import AllPairs, ListedPairs
from smacofpy.kernels.threads import blas_released

Pairs = AllPairs | ListedPairs

_DENSE_UP_TO = {ListedPairs: 400, AllPairs: 2_000}  # objects
_THREADED_FACTOR_FROM = 1_500  # objects; BLAS's threads spin on afterwards, in the kernels' way
_TILE = 4_096  # objects whose points and sums stay in cache together
_SPARSE_BELOW = 0.1  # share of all pairs
_EXACT_UP_TO = 200_000  # pairs; beyond, a rough step gains nearly as much for far less
_SLOWEST = 0.75  # the largest eigenvalue: a step then gains 44% of what an exact one would
_WIPED_OUT = 0.05  # one slow mode in a thousand begins as small as that


class Solver(Protocol):
    @property
    def name(self) -> str:
        """What the summary calls it."""

    def solve(self, b: FloatArray) -> FloatArray:
        """V⁺ b, centred, for an n x p array whose columns sum to zero."""


class UnitWeights:
    """V = n I - 11'."""

    name = "unit weights"

    def __init__(self, n: int) -> None:
        self.factor = 1 / n

    def solve(self, b: FloatArray) -> FloatArray:
        return b * self.factor


class DenseInverse:
    """Inverts V once, through its Cholesky factor, for any connected weights.

    The best connected object is held at the origin. Unlike adding 11', that keeps objects whose
    weights are all tiny from being lost in rounding.
    """

    name = "dense Cholesky"

    def __init__(self, pairs: Pairs) -> None:
        from scipy.linalg import lapack

        n, degrees = pairs.n, pairs.degrees()
        require_memory(16.0 * n * n, f"Factoring the weights of {n:,} objects")
        anchor = int(degrees.argmax())
        # A larger V still majorizes, so a ridge can rescue groups that are barely connected.
        for ridge in (1e-15, 1e-12, 1e-9):
            v = _upper_triangle(pairs)
            v[anchor] = v[:, anchor] = 0
            np.fill_diagonal(v, degrees * (1 + ridge))
            with blas_released(pairs.threads if n > _THREADED_FACTOR_FROM else 1):
                factor, failed = lapack.dpotrf(v.T, lower=1, clean=0, overwrite_a=1)
                if not failed:
                    inverse = lapack.dpotri(factor, lower=1, overwrite_c=1)[0].T
                    break
        else:
            raise FloatingPointError("The weights do not connect all objects.")
        inverse[anchor, anchor] = 0
        self._diagonal = inverse.diagonal()[:, None].copy()
        self._off_diagonal = _condensed(inverse)
        self._pairs = AllPairs(n, threads=pairs.threads)

    def solve(self, b: FloatArray) -> FloatArray:
        b = np.ascontiguousarray(b)
        return centred(self._pairs.product(b, self._off_diagonal) + self._diagonal * b)


class ConjugateGradients:
    """Needs only passes over the pairs. Stopping early costs speed, never monotonicity.

    The degrees precondition well where partners are scattered. Where they are neighbours, a pass
    carries news only one step, so coarser levels are added once progress proves slow.
    """

    name = "preconditioned conjugate gradients"

    def __init__(self, pairs: Pairs, tolerance: float = 1e-10, most_passes: int = 500) -> None:
        if isinstance(pairs, ListedPairs) and pairs.n > 4 * _TILE:
            pairs = _tiled(pairs)
        self._pairs, self._tolerance, self._most_passes = pairs, tolerance, most_passes
        self._degrees = pairs.degrees()[:, None]
        self._no_targets = np.zeros(pairs.size) if pairs.weights is None else pairs.weights
        self._levels: Multilevel | None = None

    def solve(self, b: FloatArray) -> FloatArray:
        b = centred(b)
        if self._levels is None:
            patience = min(round(4 - 3 * np.log10(self._tolerance)), self._most_passes)
            x, done = self._iterate(b, lambda r: r / self._degrees, patience)
            if done:
                return x
            self._levels = Multilevel(self._pairs.n, *counted_pairs(self._pairs))
        return self._iterate(b, self._levels, self._most_passes)[0]

    def _iterate(
        self, b: FloatArray, precondition: Callable[[FloatArray], FloatArray], passes: int
    ) -> tuple[FloatArray, bool]:
        from scipy.sparse.linalg import LinearOperator, cg

        def times_v(x: FloatArray) -> FloatArray:
            return self._pairs.gradient(x.reshape(b.shape), self._no_targets, 0.0)[1].ravel()

        def roughly(r: FloatArray) -> FloatArray:
            return centred(precondition(centred(r.reshape(b.shape)))).ravel()

        solution, unfinished = cg(
            LinearOperator((b.size, b.size), times_v, dtype=float),
            b.ravel(),
            rtol=self._tolerance,
            maxiter=passes,
            M=LinearOperator((b.size, b.size), roughly, dtype=float),
        )
        return centred(solution.reshape(b.shape)), not unfinished


class Degrees:
    """The diagonal of V in its place, for steps that need not be R's.

    Twice the diagonal majorizes V, so such a step never raises stress either.
    """

    name = "scaled by the total weights"

    def __init__(self, degrees: FloatArray) -> None:
        self.degrees = degrees[:, None]

    def solve(self, b: FloatArray) -> FloatArray:
        return centred(b / self.degrees)


def degrees_for(pairs: Pairs) -> Degrees | None:
    """None for unit weights, or if steps by its diagonal would crawl and so stop short.

    They do where groups are weakly linked, or where a few weights dwarf the rest. Then I - V / D
    has an eigenvalue near ±1, and its powers fail to wipe out noise.
    """
    n, weights = pairs.n, pairs.weights
    if weights is None and pairs.size == n * (n - 1) // 2:
        return None
    degrees = pairs.degrees()
    if not degrees.min() > 1e-100:
        return None
    column = degrees[:, None]
    x = np.random.default_rng(0).standard_normal((n, 2)) / np.sqrt(column)  # 1 along each mode
    size, targets = math.inf, np.zeros(pairs.size) if weights is None else weights
    while True:
        x -= degrees @ x / degrees.sum()
        before, size = size, math.sqrt(np.vdot(x, column * x))
        if size < _WIPED_OUT:
            return Degrees(degrees)
        if not size < _SLOWEST * before:
            return None
        if isinstance(pairs, AllPairs):
            x = pairs.product(x, targets) / column
        else:
            x -= pairs.gradient(x, targets, 0.0)[1] / column


def solver_for(pairs: Pairs) -> Solver:
    """The solver for weights that stay the same through a fit. No pair may be listed twice."""
    n, possible = pairs.n, pairs.n * (pairs.n - 1) // 2
    if pairs.weights is None and pairs.size == possible:
        return UnitWeights(n)
    if structured := recognise(pairs):
        return structured
    if n <= _DENSE_UP_TO[type(pairs)]:
        return DenseInverse(pairs)
    count = pairs.size if pairs.weights is None else np.count_nonzero(pairs.weights)
    if count >= _SPARSE_BELOW * possible:
        return DenseInverse(pairs)
    if count < pairs.size:
        pairs = ListedPairs(n, *counted_pairs(pairs), pairs.threads)
    return ConjugateGradients(pairs, 1e-10 if count <= _EXACT_UP_TO else 1e-2)


def one_off_solver(pairs: Pairs) -> Solver:
    """The solver for weights that serve a single step."""
    return DenseInverse(pairs) if pairs.n <= 300 else ConjugateGradients(pairs, 1e-6, 100)


def _tiled(pairs: ListedPairs) -> ListedPairs:
    """The same pairs, in an order that visits few objects at a time."""
    first, second = pairs.indices()
    side = max(_TILE, pairs.n // 256 + 1)
    order = np.argsort((first // side * 256 + second // side).astype(np.uint16), kind="stable")
    weights = None if pairs.weights is None else pairs.weights[order]
    return ListedPairs(pairs.n, first[order], second[order], weights, pairs.threads)


def _upper_triangle(pairs: Pairs) -> FloatArray:
    """An n x n array with minus the weights above its diagonal. Repeated pairs add up."""
    n = pairs.n
    weights = np.ones(pairs.size) if pairs.weights is None else pairs.weights
    if isinstance(pairs, AllPairs):
        v = np.zeros((n, n))
        v[_above_diagonal(n)] = weights
    else:
        first, second = pairs.indices()
        cells = np.minimum(first, second, dtype=np.intp) * n + np.maximum(first, second)
        v = np.bincount(cells, weights, n * n).astype(float, copy=False).reshape(n, n)
    return np.negative(v, out=v)


def _condensed(square: FloatArray) -> FloatArray:
    return square[_above_diagonal(len(square))]


def _above_diagonal(n: int) -> np.ndarray:
    return np.less.outer(np.arange(n), np.arange(n))
