"""Takes a fitted map for the truth, makes tables as noisy as the real one, and fits those."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.loop import Control, iterate
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.inference.noise import VarianceCurve, by_object
from smacofpy.proximities.reweighting import WeightRule

_CONTROL = Control(300, 1e-4, relative=True)
_TIGHT = Control(2000, 1e-8, relative=True)
_EXACT = 1e-12  # squared Stress-1
_JITTER = 0.1  # of the map's size
_PILOTS = 2


class Fitted(NamedTuple):
    """A local minimum, in units where distances are near 1."""

    x: FloatArray
    loss: float  # squared Stress-1
    residuals: FloatArray


@dataclass(frozen=True)
class Table:
    """The pairs that were observed, and how they were fitted."""

    n: int
    pairs: tuple[IndexArray, IndexArray]
    delta: FloatArray
    weights: FloatArray | None
    scaling: Scaling
    rule: WeightRule | None = None  # set if the weights were made from δ; its data are these pairs

    @cached_property
    def counted(self) -> slice | IndexArray:
        return slice(None) if self.weights is None else np.flatnonzero(self.weights)

    @cached_property
    def _ascending(self) -> FloatArray:
        return np.sort(self.delta)

    def distances(self, x: FloatArray) -> FloatArray:
        gaps = x.take(self.pairs[0], axis=0) - x.take(self.pairs[1], axis=0)
        return np.asarray(np.sqrt(np.einsum("ij,ij->i", gaps, gaps)))

    def fit(self, start: FloatArray, control: Control = _CONTROL) -> Fitted:
        return self._fit(self.delta, self.weights, start, control)

    def fit_noisy(self, distances: FloatArray, start: FloatArray) -> Fitted:
        """Fit the table that these distances, errors included, would have given."""
        if self.scaling.type in ("ordinal", "mspline"):
            delta = np.empty_like(distances)  # the observed values, so that ties stay as coarse
            delta[distances.argsort()] = self._ascending
        elif self.scaling.type == "interval":
            delta = distances - min(distances.min(), 0)
        else:
            delta = np.abs(distances)
        weights = self.rule.changes(delta)["weightmat"] if self.rule else self.weights
        return self._fit(delta, weights, start, _CONTROL)

    def _fit(
        self, delta: FloatArray, weights: FloatArray | None, start: FloatArray, control: Control
    ) -> Fitted:
        complete = len(delta) == self.n * (self.n - 1) // 2 and self.n > 100
        listed = None if complete and self._in_order else self.pairs
        problem = SymmetricProblem(self.n, delta, weights, self.scaling, 1, listed)
        stress = problem.stress
        point = stress.at(problem.start(start).x)
        step = problem.update(0.0, "lbfgs")
        point = iterate(step, point, control, finished=lambda point: point.loss < _EXACT).state
        values, scale = stress.disparities(point)
        residuals = values * scale - stress.pairs.distances(point.x)
        if problem.positions is not None:
            residuals, in_order = np.zeros(len(delta)), residuals
            residuals[problem.positions] = in_order
        return Fitted(point.x, point.loss, residuals[self.counted])

    @cached_property
    def _in_order(self) -> bool:
        first, second = self.pairs
        return bool((first < second).all() and (np.diff(first * self.n + second) > 0).all())


class Simulation(NamedTuple):
    truth: Fitted  # the fit, carried on to its minimum
    maps: FloatArray
    sizes: FloatArray  # of each map's residuals, over that of the real ones


def simulate(table: Table, conf: FloatArray, nrep: int, source: np.random.Generator) -> Simulation:
    """Residuals are smaller than errors, by an amount that depends on all else in the fit.

    So pilot runs adjust the errors' variances until their residuals are like the real ones.
    """
    truth = table.fit(conf, _TIGHT)
    distances, counted = table.distances(truth.x), table.counted
    given = None if table.weights is None or table.rule else table.weights[counted]
    curve, squares = VarianceCurve(distances[counted], given), truth.residuals**2 + _EXACT
    shape = curve.fit(squares)
    shape *= by_object(squares / shape, (table.pairs[0][counted], table.pairs[1][counted]), table.n)
    shape *= np.mean(squares / shape)
    jitter = _JITTER * truth.x.std() * (table.scaling.type == "ordinal")

    def refits(variances: FloatArray, count: int) -> Iterator[Fitted]:
        spreads = np.full(len(distances), np.sqrt(np.median(variances)))
        spreads[counted] = np.sqrt(variances)
        for _ in range(count):
            noisy = distances + spreads * source.standard_normal(len(distances))
            # An order leaves each point some play, which a start at the truth would hide.
            yield table.fit_noisy(noisy, truth.x + jitter * source.standard_normal(truth.x.shape))

    variances, real = 1.3 * shape, curve.fit(squares / shape)
    count = int(np.clip(3000 // len(squares), 1, 16))
    for _ in range(_PILOTS):
        found = sum(fit.residuals**2 + _EXACT for fit in refits(variances, count)) / (count * shape)
        variances = variances * np.clip(real / curve.fit(found) / np.mean(found), 0.2, 5)
    maps, sizes = [], []
    for fit in refits(variances, nrep):
        maps.append(fit.x)
        sizes.append(np.sqrt(np.mean((fit.residuals**2 + _EXACT) / shape)))
    return Simulation(truth, np.array(maps), np.array(sizes))
