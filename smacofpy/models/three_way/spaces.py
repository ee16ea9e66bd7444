"""Updates of the model X_k = Z A_k, after Heiser and Stoop (1986).

Each lowers Σ_k tr X_k' V_k X_k - 2 tr X_k' B_k X⁰_k. They are written as corrections from the
gradients G_k = (V_k - B_k) X⁰_k, so no source's own Guttman transform is ever solved for.
"""

from typing import NamedTuple

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.probe import scatter
from smacofpy.kernels._sources import improve_saliences
from smacofpy.models.three_way.metrics import Metrics, ridged

_TINY = 1e-300  # a dimension that no source uses has no gradient either
_MOST_SWEEPS = 25
_SWEEP_TOLERANCE = 1e-14  # on a sweep's gain, relative to the gain so far


class Spaces(NamedTuple):
    """The common space Z, n x p, and the transformations A_k, m x p x r."""

    common: FloatArray
    transformations: FloatArray

    @classmethod
    def alike(cls, common: FloatArray, sources: int) -> "Spaces":
        return cls(common, np.tile(np.eye(common.shape[1]), (sources, 1, 1)))

    def stacked(self) -> FloatArray:
        """The sources' maps, one below the other."""
        maps = self.common @ self.transformations
        return maps.reshape(-1, maps.shape[2])

    def flat(self) -> FloatArray:
        return np.concatenate([part.ravel() for part in self])

    def like(self, flat: FloatArray) -> "Spaces":
        z, a = self
        return Spaces(flat[: z.size].reshape(z.shape), flat[z.size :].reshape(a.shape))

    def position(self, gradient: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Z and the A_k as one vector, and their gradient, from that of the stacked maps."""
        z, a = self
        gradients = gradient.reshape(len(a), len(z), -1)
        return self.flat(), Spaces((gradients @ a.mT).sum(axis=0), z.T @ gradients).flat()

    def nudged(self, offsets: FloatArray, form: str) -> "Spaces":
        """Z plus `offsets`, with a share of them for the A_k. Dropped dimensions stay dropped."""
        z, a = self
        if form != "identity" and offsets.all():
            free = a != 0 if form == "diagonal" else a.any(axis=1, keepdims=True)
            size = np.linalg.norm(offsets) / np.linalg.norm(z) * np.abs(a).max()
            a = a + size * free * scatter(a.size, 1).reshape(a.shape)
        return Spaces(z + offsets, a)


def improved(spaces: Spaces, gradient: FloatArray, metrics: Metrics, form: str) -> Spaces:
    """New transformations of this `form` ("identity", "scalar", "diagonal", "full"), then a new Z.

    A column of A_k that is zero has no gradient and stays zero, so ranks never grow.
    """
    z, a = spaces
    gradients = gradient.reshape(len(a), len(z), -1)
    if form == "identity":
        return Spaces(z - metrics.inverse()(gradients.mean(axis=0)), a)
    vz = metrics.times(z)
    if form == "scalar":
        change = (gradients * z).sum(axis=(1, 2)) / (vz * z).sum(axis=(-2, -1))
        a = a - change[:, None, None] * np.eye(z.shape[1])
        residual = ((gradients - change[:, None, None] * vz) @ a).sum(axis=0)
        return Spaces(z - _by_diagonal(residual, a.diagonal(0, 1, 2) ** 2, metrics), a)
    if form == "diagonal":
        a, factors, residual = improve_saliences(z, vz, a, gradient)
        return Spaces(z - _by_diagonal(residual, factors, metrics), a)
    change = np.linalg.inv(ridged(z.T @ vz)) @ (z.T @ gradients)
    a = a - change
    residual = ((gradients - vz @ change) @ a.transpose(0, 2, 1)).sum(axis=0)
    return Spaces(z - _by_sweeps(residual, a, metrics), a)


def _by_diagonal(residual: FloatArray, factors: FloatArray, metrics: Metrics) -> FloatArray:
    """Solve Σ_k V_k S C_k = residual, where C_k = A_k A_k' is diag(factors[k])."""
    if metrics.equal:
        return metrics.inverse()(residual / (factors.sum(axis=0) + _TINY))
    step = np.zeros_like(residual)
    for axis in np.flatnonzero(factors.any(axis=0)):
        step[:, [axis]] = metrics.inverse(factors[:, axis])(residual[:, [axis]])
    return step


def _by_sweeps(residual: FloatArray, a: FloatArray, metrics: Metrics) -> FloatArray:
    """The same for any C_k, by Gauss-Seidel over the dimensions (their section 5).

    The dimensions are first turned to make Σ C_k diagonal. Equal V_k then leave nothing to sweep,
    and similar ones little. Every sweep lowers the majorizing function.
    """
    products = a @ a.transpose(0, 2, 1)
    totals, axes = np.linalg.eigh(products.sum(axis=0))
    used = totals > 1e-14 * totals[-1]
    totals, axes = totals[used], axes[:, used]
    residual = residual @ axes
    if metrics.equal:
        return metrics.inverse()(residual / totals) @ axes.T
    turned = axes.T @ a
    products = turned @ turned.transpose(0, 2, 1)
    solves = [metrics.inverse(products[:, axis, axis]) for axis in range(len(totals))]
    step, total_gain = np.zeros_like(residual), 0.0
    for _ in range(_MOST_SWEEPS):
        gain = 0.0
        for axis, solve in enumerate(solves):
            move = solve(residual[:, [axis]])
            gain += float(move[:, 0] @ residual[:, axis])
            step[:, axis] += move[:, 0]
            residual -= metrics.times(move)[:, :, 0].T @ products[:, axis]
        total_gain += gain
        if gain <= _SWEEP_TOLERANCE * total_gain:
            break
    return step @ axes.T


def truncated(spaces: Spaces, metrics: Metrics, form: str, ranks: IndexArray) -> Spaces:
    """The nearest transformations of these ranks, each in the metric of its source.

    Diagonal ones keep the dimensions with the largest u² z'V_k z (their 39). Full ones keep the
    leading principal axes of their map (35), and lose the columns that no source needs (4.4).
    """
    z, a = spaces
    spread = a.transpose(0, 2, 1) @ (z.T @ metrics.times(z)) @ a
    if form == "diagonal":
        places = np.argsort(-spread.diagonal(0, 1, 2), axis=1, kind="stable").argsort(axis=1)
        return Spaces(z, a * (places < ranks[:, None])[:, None])
    width = ranks.max()
    leading = np.linalg.eigh(spread)[1][:, :, ::-1][:, :, :width]
    return Spaces(z, a @ leading * (np.arange(width) < ranks[:, None])[:, None])


def normalized(spaces: Spaces) -> Spaces:
    """The same maps, with the mean of A_k A_k' made the identity by its Cholesky factor (26)."""
    z, a = spaces
    factor = np.linalg.cholesky(ridged((a @ a.transpose(0, 2, 1)).mean(axis=0)))
    return Spaces(z @ factor, np.linalg.inv(factor) @ a)
