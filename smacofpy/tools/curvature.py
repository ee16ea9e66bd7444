"""The derivative V⁺H of the Guttman transform, where H is the Hessian of Σ w δ d (Groenen 1.27)."""

from itertools import combinations

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.kernels._maps import centred
from smacofpy.kernels._pairs import ListedPairs
from smacofpy.models.full_dimensional.problem import laplacian


def spectrum(pairs: ListedPairs, delta: FloatArray, x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Its falling eigenvalues, without translations and rotations, and the first one's direction.

    Where objects that differ coincide, stress has a ridge. The one eigenvalue is then infinite.
    """
    from scipy.linalg import eigh, null_space, orth

    (n, ndim), (first, second) = x.shape, pairs.indices()
    pulls = delta if pairs.weights is None else delta * pairs.weights
    d = pairs.distances(x)
    ridges = np.flatnonzero((d <= 1e-14 * d.max()) & (pulls > 0))
    if ridges.size:
        direction = np.zeros_like(x)
        direction[first[ridges[0]], 0] = 1
        return np.array([np.inf]), centred(direction)
    d[d == 0] = 1
    along = (x[first] - x[second]).T / d
    hessian = np.block(
        [
            [laplacian(pairs, pulls / d * ((s == t) - along[s] * along[t])) for t in range(ndim)]
            for s in range(ndim)
        ]
    )
    v = np.kron(np.eye(ndim), laplacian(pairs, pairs.weights))
    idle = [np.kron(np.eye(ndim), np.full((n, 1), n**-0.5))]
    if ndim > 1:
        idle.append(orth(v @ _rotations(x), 1e-9))
    basis = null_space(np.hstack(idle).T)
    values, vectors = eigh(basis.T @ hessian @ basis, basis.T @ v @ basis)
    return values[::-1], np.ascontiguousarray((basis @ vectors[:, -1]).reshape(ndim, n).T)


def _rotations(x: FloatArray) -> FloatArray:
    """A column for each plane: the move, axis after axis, that turns the map in it."""
    moves = []
    for s, t in combinations(range(x.shape[1]), 2):
        move = np.zeros_like(x.T, order="C")
        move[s], move[t] = -x[:, t], x[:, s]
        moves.append(move.ravel())
    return np.column_stack(moves)
