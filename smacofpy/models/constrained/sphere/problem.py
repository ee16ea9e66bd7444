"""Maps whose points lie on a sphere about the origin, of any radius."""

from typing import NamedTuple

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.loop import Control, iterate
from smacofpy.engine.stress import Point, Stress
from smacofpy.models.constrained.metrics import Laplacian
from smacofpy.models.constrained.problem import Placement, Restriction

_SWEEPS = 3
_SITES = 180
_PENALTY_STAGES = (0.001, 0.01, 0.1, 1.0)


def radii(x: FloatArray) -> FloatArray:
    return np.sqrt(np.einsum("ij,ij->i", x, x))


def directions(x: FloatArray) -> FloatArray:
    """Rows of unit length. A point at the centre goes along the first axis."""
    lengths = radii(x)[:, None]
    if lengths.all():
        return x / lengths
    return np.where(lengths > 0, x / np.where(lengths > 0, lengths, 1), np.eye(1, x.shape[1]))


class Sphere(Restriction):
    """The primal method: every iterate is on the sphere."""

    metric: Laplacian

    def __init__(self, metric: Laplacian, ndim: int) -> None:
        self.metric, self._sites = metric, _sites(ndim)

    def project(self, target: FloatArray, current: Placement | None) -> Placement:
        """Alternates between the directions, under a diagonal bound on V, and the radius."""
        if current is None:
            return Placement(directions(target) * radii(target).mean())
        x, pull, masses = current.x, self.metric.times(target), self.metric.masses[:, None]
        tension = self.metric.times(x)
        for _ in range(_SWEEPS):
            unit = directions(x + (pull - tension) / masses)
            tension = self.metric.times(unit)
            agreement, spread = np.vdot(unit, pull), np.vdot(unit, tension)
            if not (agreement > 0 and spread > 1e-20):
                break
            x, tension = unit * (agreement / spread), tension * (agreement / spread)
        return Placement(x)

    def leap(self, point: Point, stress: Stress) -> Placement | None:
        """Moves points one by one to better sites; on a circle they cannot pass one another."""
        from scipy.spatial.distance import cdist

        values, scale = stress.disparities(point)
        x, disparities = point.x.copy(), self.metric.square(values * scale)
        sites = self._sites * radii(x).mean()
        reach, moved = cdist(x, sites), False
        squares = reach**2
        weights = np.maximum(-self.metric.matrix, 0)
        pulls, distances = 2 * weights * disparities, cdist(x, x)
        now = ((weights * distances - pulls) * distances).sum(axis=1)
        gains = now - (weights @ squares - pulls @ reach).min(axis=1)
        for i in np.argsort(-gains):  # and not as listed, so that their order is immaterial
            present = radii(x - x[i])
            costs = weights[i] @ squares - pulls[i] @ reach
            best, least = costs.argmin(), 1e-9 * self.metric.diagonal[i]
            if costs[best] < (weights[i] * present - pulls[i]) @ present - least:
                x[i], moved = sites[best], True
                reach[i] = radii(sites - x[i])
                squares[i] = reach[i] ** 2
        return Placement(x) if moved else None


def _sites(ndim: int) -> FloatArray:
    if ndim == 1:
        return np.array([[-1.0], [1.0]])
    if ndim == 2:
        angles = np.linspace(0, 2 * np.pi, _SITES, endpoint=False)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    return directions(np.random.default_rng(0).normal(size=(_SITES, ndim)))


class _Penalised(NamedTuple):
    point: Point
    offsets: FloatArray  # from the nearest places on the sphere
    loss: float


def penalised_map(
    stress: Stress, metric: Laplacian, x: FloatArray, penalty: float, control: Control
) -> FloatArray:
    """The dual method: lower stress + penalty Σ (|x| - r)², raising the penalty in stages.

    While the penalty is weak, points can pass through the inside of the sphere.
    """
    for share in _PENALTY_STAGES:
        x = _penalised_run(stress, metric, x, share * penalty, control)
    return x


def _penalised_run(
    stress: Stress, metric: Laplacian, x: FloatArray, penalty: float, control: Control
) -> FloatArray:
    def at(x: FloatArray) -> _Penalised:
        point, offsets = stress.at(x), x - directions(x) * radii(x).mean()
        excess = float(np.vdot(offsets, offsets))
        return _Penalised(point, offsets, point.loss + penalty * excess / stress.total)

    def step(state: _Penalised) -> _Penalised:
        move = (state.point.gradient + penalty * state.offsets) / curvature
        return at(state.point.x - move - (state.offsets - move).mean(axis=0))  # recentred

    curvature = metric.masses[:, None] + penalty
    return iterate(step, at(x), control).state.point.x
