"""A starting map from few pairs, in time and memory that follow their number."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.multilevel import symmetric_csr
from smacofpy.engine.probe import scatter
from smacofpy.kernels._maps import centred, signed
from smacofpy.kernels._pairs import ListedPairs

_PIVOT_BUDGET = 2e7  # pivots times pairs
_FEWEST_PIVOTS, _MOST_PIVOTS = 12, 50
_KRYLOV_BLOCKS = 10
_TRIAL_STEPS = 10


def sparse_start(
    n: int, pairs: tuple[IndexArray, IndexArray], delta: FloatArray, ndim: int
) -> FloatArray:
    """The better of two forms of classical scaling. The pairs must connect all objects.

    Shortest paths stand in well for the missing pairs where partners are neighbours, and the mean
    does where they are scattered. A few cheap steps from each map show which case this is.
    """
    return _best_start(n, pairs, delta, ndim, (_path_scaling, _mean_filled_scaling))


def path_start(
    n: int, pairs: tuple[IndexArray, IndexArray], delta: FloatArray, ndim: int, dense: bool = False
) -> FloatArray:
    """The start from shortest paths alone. Those of a `dense` table need few pivots."""
    most = _FEWEST_PIVOTS if dense else _MOST_PIVOTS
    return _best_start(n, pairs, delta, ndim, (partial(_path_scaling, most=most),))


def _best_start(
    n: int,
    pairs: tuple[IndexArray, IndexArray],
    delta: FloatArray,
    ndim: int,
    scalings: Sequence[Callable[[Any, int], FloatArray]],
) -> FloatArray:
    observed, size = ~np.isnan(delta), np.nanmax(delta)
    listed = ListedPairs(n, pairs[0][observed], pairs[1][observed])
    delta = delta[observed] / size
    graph = symmetric_csr(n, *listed.indices(), delta)
    maps = [scaling(graph, ndim) for scaling in scalings]
    trials = [_tried(listed, delta, x) for x in maps if listed.distances(x) @ delta > 0]
    if not trials:  # paths of length 0 link all objects
        return scatter(n, ndim) * size
    x = min(trials, key=lambda trial: trial[0])[1]
    if n * ndim * ndim <= 2 * len(delta):
        x = _freed(graph, listed, delta, x)
    return signed(centred(x)) * size


def _path_scaling(graph: Any, ndim: int, most: int = _MOST_PIVOTS) -> FloatArray:
    pivots = int(np.clip(2 * _PIVOT_BUDGET / graph.nnz, _FEWEST_PIVOTS, most))
    return pivot_scaling(graph, ndim, min(max(pivots, 3 * ndim), graph.shape[0]))


def pivot_scaling(graph: Any, ndim: int, count: int) -> FloatArray:
    """Landmark scaling of the shortest paths from `count` pivots, each far from those before."""
    from scipy.sparse.csgraph import dijkstra

    n = graph.shape[0]
    squares, pivots, nearest = np.empty((count, n)), [0], np.full(n, np.inf)
    for row in squares:
        row[:] = dijkstra(graph, indices=pivots[-1:])[0] ** 2
        np.minimum(nearest, row, out=nearest)
        pivots.append(int(nearest.argmax()))
    values, vectors = np.linalg.eigh(-0.5 * centred(centred(squares[:, pivots[:-1]]).T))
    values, vectors = values[: -ndim - 1 : -1], vectors[:, : -ndim - 1 : -1]
    lengths = np.sqrt(values, out=np.full(ndim, np.inf), where=values > 1e-12 * values[0])
    return centred(squares.T @ (-0.5 * vectors / lengths))


def _mean_filled_scaling(graph: Any, ndim: int) -> FloatArray:
    """Classical scaling with the mean square in the gaps, from a few steps of block Lanczos."""
    n, excess = graph.shape[0], _with_values(graph, graph.data**2)
    excess.data -= excess.data.mean()
    block = centred(np.random.default_rng(0).standard_normal((n, ndim)))
    basis, images = np.empty((n, 0)), np.empty((n, 0))
    for _ in range(min(_KRYLOV_BLOCKS, (n - 1) // ndim)):
        for _ in range(2):
            block = np.linalg.qr(block - basis @ (basis.T @ block))[0]
        basis = np.hstack([basis, block])
        block = -centred(excess @ centred(block))
        images = np.hstack([images, block])
    values, rotation = np.linalg.eigh(basis.T @ images)
    return centred(basis @ rotation[:, : -ndim - 1 : -1]) * np.abs(values[: -ndim - 1 : -1]) ** 0.5


def _with_values(graph: Any, values: FloatArray) -> Any:
    return type(graph)((values, graph.indices, graph.indptr), shape=graph.shape)


def _tried(pairs: ListedPairs, delta: FloatArray, x: FloatArray) -> tuple[float, FloatArray]:
    """The stress after a few steps from the best dilation of `x`, and the map there."""
    distances = pairs.distances(x)
    x = x * (delta @ distances / (distances @ distances))
    bound = 2 * pairs.degrees()[:, None]  # twice its diagonal majorizes V
    for _ in range(_TRIAL_STEPS):
        loss, gradient = pairs.gradient(x, delta)
        x = x - gradient / bound
    return loss, x


def _freed(graph: Any, pairs: ListedPairs, delta: FloatArray, x: FloatArray) -> FloatArray:
    """Free points that are trapped on the wrong side of their partners.

    δ² − |y|² is linear in a partner y, with slope −2x, so a regression places a point without
    any local minimum. A point goes there if that halves its misfit.
    """
    (n, ndim), (first, second) = x.shape, pairs.indices()
    y, counts = np.hstack([x, np.ones((n, 1))]), np.diff(graph.indptr)[:, None]
    moments = _with_values(graph, graph.data**2) @ y
    linked = _with_values(graph, np.ones(graph.nnz))
    means = linked @ x / counts
    moments = (moments - linked @ (y * (x * x).sum(axis=1, keepdims=True))) / counts
    spread = linked @ (x[:, :, None] * x[:, None]).reshape(n, -1) / counts
    del linked
    spread = spread.reshape(n, ndim, ndim) - means[:, :, None] * means[:, None]
    spread += 1e-12 * np.vdot(x, x) / n * np.eye(ndim)
    slopes = np.linalg.solve(spread, (moments[:, :-1] - moments[:, -1:] * means)[:, :, None])
    placed = -0.5 * slopes[:, :, 0]

    def misfits(moved: FloatArray) -> FloatArray:
        both, total = np.vstack([moved, x]), np.zeros(n)
        for one, other in ((first, second), (second, first)):
            distances = ListedPairs(2 * n, one, other + n).distances(both)
            total += np.bincount(one, (distances - delta) ** 2, n)
        return total

    return np.where((misfits(placed) < 0.5 * misfits(x))[:, None], placed, x)
