"""Penalised stress (Busing, Groenen and Heiser 2005), and the steps of its disparities."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.bipartite import BipartiteSolver
from smacofpy.engine.power import Power
from smacofpy.engine.splines import ispline_basis, spline_knots
from smacofpy.engine.transformations import Scaling, Transformation, warn_if_too_unequal
from smacofpy.kernels._grouped import GroupedRegression, Groups
from smacofpy.kernels._monotone import MonotoneRegression
from smacofpy.kernels._pairs import ListedPairs

_HALVINGS = 12
_EXACT = 1e-30  # squared Stress-1


@dataclass(frozen=True)
class Penalty:
    """The options of the loss."""

    lambda_: float = 0.5
    omega: float = 1.0
    scale_free: bool = False


class Disparities(NamedTuple):
    values: FloatArray
    squares: float  # Σ w d̂²
    penalty: float
    moments: FloatArray  # by group: the mean, its sum of squares, that around it, the least


class Fit(NamedTuple):
    """A map, its disparities, and what one pass tells about them."""

    z: FloatArray
    dhat: Disparities
    misfit: float  # squared Stress-1
    gradient: FloatArray  # (V - B(z)) z
    solver: BipartiteSolver  # for that V
    loss: float


class PenalisedStress:
    """√((Σ w (d̂ - d)² / Σ w)^λ Σ (1 + ω / v²)), with v the variation coefficient of a group's d̂.

    `pairs` stand in groups of these `sizes`, the rows or the whole table. Each has its own
    transformation, and unless that is ratio, `data` ascend within each.
    Disparities up to `floor` count as zero in their majorization.
    """

    def __init__(
        self,
        pairs: ListedPairs,
        solver: BipartiteSolver,
        data: FloatArray,
        sizes: IndexArray,
        scaling: Scaling,
        penalty: Penalty,
        floor: float,
    ) -> None:
        self.pairs, self.solver, self.penalty, self._floor = pairs, solver, penalty, floor
        self.total = float(pairs.size if pairs.weights is None else pairs.weights.sum())
        self._data, self._sizes, self._groups = data, sizes, Groups(sizes, pairs.weights)
        self.transformation: Transformation | None = None
        if scaling.type == "ordinal":
            self.transformation = MonotoneRegression(
                data, pairs.weights, scaling.ties, sizes.cumsum() - sizes, pairs.threads
            )
        elif scaling.type == "power":
            self.transformation = Power(data, pairs.weights, sizes)
        elif scaling.type != "ratio" or (penalty.scale_free and len(sizes) > 1):
            non_negative = penalty.scale_free or scaling.type == "mspline"
            basis = _basis(data, sizes, scaling)
            warn_if_too_unequal(None if scaling.type == "ratio" else pairs.weights)
            self.transformation = GroupedRegression(self._groups, basis, non_negative)

    def disparities(self, values: FloatArray) -> Disparities:
        squares, flatness, moments = self._groups.moments(values)
        return Disparities(values, squares, len(moments) + self.penalty.omega * flatness, moments)

    def at(self, z: FloatArray, dhat: Disparities) -> Fit:
        squares, gradient = self.pairs.gradient(z, dhat.values)
        loss = self.combined(squares / self.total, dhat)
        return Fit(z, dhat, squares / dhat.squares, gradient, self.solver, loss)

    def combined(self, misfit: float, dhat: Disparities) -> float:
        return math.sqrt(misfit**self.penalty.lambda_ * dhat.penalty)

    def dilated(self, z: FloatArray, values: FloatArray) -> FloatArray:
        """The multiple of `z` that fits these disparities best."""
        distances = self.pairs.distances(z)
        weighted = distances if self.pairs.weights is None else distances * self.pairs.weights
        agreement = weighted @ values
        return z * (agreement / (weighted @ distances)) if agreement > 0 else z

    def follow(self, old: Fit, z: FloatArray) -> Fit:
        """Complete an iteration that has moved the map of `old` to `z`."""
        dhat, penalty = old.dhat, self.penalty
        if self.transformation is None:
            return self.at(z, dhat)
        pull = penalty.lambda_ / (max(old.misfit, _EXACT) * dhat.squares)
        values = self.pairs.distances(z)
        self._groups.majorize(
            dhat.values, values, dhat.moments, pull, penalty.omega, dhat.penalty, self._floor
        )
        self.transformation.fit(values)
        return self.at(z, self.disparities(values))


class ScaleFreeStress(PenalisedStress):
    """The same loss with each group's misfit over its own Σ w d̂², and v relative to its data's.

    Neither the whole nor one group can then gain by shrinking. The map's steps see the divisors
    as weights. The disparities take projected gradient steps, halved until they help.
    """

    @cached_property
    def _shares(self) -> FloatArray:
        return self._sums(np.ones(self.pairs.size)) / self.total

    @cached_property
    def _omegas(self) -> FloatArray:
        _, level, spread, _ = self._groups.moments(self._data)[2].T
        return self.penalty.omega * spread / level

    def disparities(self, values: FloatArray) -> Disparities:
        squares, _, moments = self._groups.moments(values)
        penalty = len(moments) + float(self._omegas @ (moments[:, 1] / moments[:, 2]))
        return Disparities(values, squares, penalty, moments)

    def at(self, z: FloatArray, dhat: Disparities) -> Fit:
        factors, pairs, solver = self._factors(dhat), self.pairs, self.solver
        largest = float(factors.max())
        if len(factors) > 1:
            weights = np.repeat(factors / largest, self._sizes)
            pairs = pairs.reweighted(weights if pairs.weights is None else weights * pairs.weights)
            solver = solver.with_row_factors(factors / largest)
        squares, gradient = pairs.gradient(z, dhat.values)
        misfit = squares * largest
        return Fit(z, dhat, misfit, gradient, solver, self.combined(misfit, dhat))

    def follow(self, old: Fit, z: FloatArray) -> Fit:
        dhat = old.dhat
        if self.transformation is None:
            return self.at(z, dhat)
        distances = self.pairs.distances(z)
        squares, factors = self._sums((dhat.values - distances) ** 2), self._factors(dhat)
        misfit = max(float(squares @ factors), _EXACT)
        mean, level, spread, _ = dhat.moments.T
        # Minus half the gradient of log loss², and about its curvature, group by group.
        pull, flatness = self.penalty.lambda_ * factors / misfit, level / spread
        widen = self._omegas / (dhat.penalty * spread)
        own = pull * (squares / (level + spread) - 1) + widen * flatness
        reach = 1 / (pull + 3 * widen * (1 + flatness))
        step = np.repeat(reach * own, self._sizes) * dhat.values
        step += np.repeat(reach * pull, self._sizes) * distances
        step -= np.repeat(reach * widen * (1 + flatness) * mean, self._sizes)
        held = self.combined(misfit, dhat)
        for halvings in range(_HALVINGS):
            values = dhat.values + step * 0.5**halvings
            self.transformation.fit(values)
            trial = self.disparities(np.maximum(values, 0))  # still a projection, now bounded
            misfit = float(self._sums((trial.values - distances) ** 2) @ self._factors(trial))
            if self.combined(misfit, trial) < held:
                return self.at(z, trial)
        return self.at(z, dhat)

    def _factors(self, dhat: Disparities) -> FloatArray:
        return self._shares / (dhat.moments[:, 1] + dhat.moments[:, 2])

    def _sums(self, values: FloatArray) -> FloatArray:
        weighted = values if self.pairs.weights is None else values * self.pairs.weights
        return np.add.reduceat(weighted, self._sizes.cumsum() - self._sizes)


def _basis(data: FloatArray, sizes: IndexArray, scaling: Scaling) -> FloatArray:
    """A row for each value: the functions that its group's transformation combines."""
    if scaling.type == "ratio":
        return data[:, None].copy()
    ends = sizes.cumsum()
    if scaling.type == "interval":
        low, high = np.repeat(data[ends - sizes], sizes), np.repeat(data[ends - 1], sizes)
        return np.column_stack([np.ones_like(data), (data - low) / (high - low)])
    width = 1 + scaling.spline_degree + scaling.spline_int_knots
    require_memory(
        8.0 * width * (len(data) + width * (len(sizes) + 1)),
        f"A basis of {width:,} splines",
        "Use fewer knots or a lower degree.",
    )
    basis = np.zeros((len(data), width))
    basis[:, 0] = 1
    seen: dict[bytes, slice] = {}  # sorted rankings are all the same
    for start, end in zip(ends - sizes, ends, strict=True):
        own = slice(start, end)
        first = seen.setdefault(data[own].tobytes(), own)
        if first is own:
            knots = spline_knots(data[own], scaling.spline_int_knots)
            splines = ispline_basis(data[own], knots, scaling.spline_degree)
            basis[own, 1 : 1 + len(splines)] = splines.T
        else:
            basis[own] = basis[first]
    return basis
