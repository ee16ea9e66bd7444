"""Maps whose points lie on a sphere about the origin, of any radius."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from smacofpy._typing import FloatArray
from smacofpy.engine.contract import Earlier, Start, points_of
from smacofpy.engine.loop import Control, Run, iterate
from smacofpy.engine.quasi_newton import along_sphere
from smacofpy.engine.stress import Point, Stress
from smacofpy.engine.symmetric import Solution, SymmetricProblem
from smacofpy.models.constrained.metrics import Laplacian
from smacofpy.models.constrained.problem import (
    Placed,
    Placement,
    RestrictedProblem,
    Restriction,
    promising,
)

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

    def along(self, point: Point) -> FloatArray:
        return along_sphere(point.x, point.gradient)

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


class SphereProblem(RestrictedProblem):
    """With a `penalty`, the dual method."""

    def __init__(
        self, table: SymmetricProblem, ndim: int, penalty: float | None, modulus: int, relax: bool
    ) -> None:
        self._sphere, self._penalty = Sphere(Laplacian(table), ndim), penalty
        super().__init__(table, self._sphere, modulus, relax)

    def descend(self, start: Start, control: Control, solver: str = "smacof") -> Run[Placed]:
        if isinstance(start, Earlier) and np.ptp(radii(x := start.x / self.table.data_unit)) < 1e-9:
            return super().descend(Earlier(x), control, solver)
        return self.lowest(self._approaches(points_of(start), control), control, solver).run

    def solution(self, run: Run[Placed]) -> Solution:
        return replace(super().solution(run), solver="primal" if self._penalty is None else "dual")

    def _approaches(self, start: FloatArray, control: Control) -> Iterator[FloatArray]:
        """Maps that follow from `start`, to be projected on the sphere."""
        table = self.table
        size = np.ptp(table.start(start).x, axis=0).max()
        x = start / np.abs(start).max()
        x *= size / np.ptp(x, axis=0).max()
        rough = Control(min(control.itmax, 200), max(control.eps, 1e-6))
        if self._penalty is not None:
            yield penalised_map(table.stress, self._sphere.metric, x, self._penalty, rough)
        yield x
        free = table.descend(x, rough).state.x
        trials = (free - centre for centre in _centres(free))
        yield from promising(table.stress, self._sphere, trials)[:1]


def _centres(x: FloatArray) -> FloatArray:
    """Centres to try for a centred map. One that lies outside it bends the map into an arc."""
    if x.shape[1] == 1:
        return np.quantile(x, np.linspace(0, 1, 13)[1:-1], axis=0)
    _, lengths, axes = np.linalg.svd(x, full_matrices=False)
    aside = axes[-1] * np.linalg.norm(lengths) / np.sqrt(len(x))
    return np.outer([0, 0.5, -0.5, 2, -2], aside)
