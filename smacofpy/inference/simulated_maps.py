"""Takes a fitted map for the truth, makes tables as noisy as the real one, and fits those."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.loop import Control, iterate
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.inference.noise import Pattern, VarianceCurve, by_object
from smacofpy.proximities.reweighting import WeightRule

_CONTROL = Control(300, 1e-4, relative=True)
_TIGHT = Control(2000, 1e-8, relative=True)
_EXACT = 1e-12  # squared Stress-1
_JITTER = 0.1  # of the map's size
_MOST_PILOTS = 6
_PILOT_PAIRS = 3000  # in all the tables of one pilot run
_SMALLEST = 0.3  # of the real residuals; an ordinal refit may have none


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
        return np.asarray(np.linalg.norm(x[self.pairs[0]] - x[self.pairs[1]], axis=1))

    def fit(self, start: FloatArray, tight: bool = False) -> Fitted:
        return self._fit(self.delta, self.weights, start, _TIGHT if tight else _CONTROL)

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
        listed = None if self._is_condensed else self.pairs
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
    def _is_condensed(self) -> bool:
        complete = len(self.delta) == self.n * (self.n - 1) // 2
        return complete and np.array_equal(self.pairs, np.triu_indices(self.n, 1))


class Simulation(NamedTuple):
    maps: FloatArray
    noises: FloatArray  # by which factor each map's residuals would misjudge its noise
    pattern: float  # in the real residuals, as standard deviations above the simulated ones


def simulate(table: Table, truth: Fitted, nrep: int, source: np.random.Generator) -> Simulation:
    """`truth` is a minimum of `table`."""
    distances, counted = table.distances(truth.x), table.counted
    pairs = table.pairs[0][counted], table.pairs[1][counted]
    given = None if table.weights is None or table.rule else table.weights[counted]
    curve, squares = VarianceCurve(distances[counted], given), truth.residuals**2 + _EXACT
    usual = curve.fit(squares)
    usual *= by_object(squares / usual, pairs, table.n)
    usual *= np.mean(squares / usual)
    jitter = _JITTER * truth.x.std() * (table.scaling.type == "ordinal")

    def refits(variances: FloatArray, count: int, seed: int) -> Iterator[Fitted]:
        normal = np.random.default_rng(seed).standard_normal
        spreads = np.full(len(distances), np.sqrt(variances.mean()))
        spreads[counted] = np.sqrt(variances)
        for _ in range(count):
            noisy = distances + spreads * normal(len(distances))
            # An order leaves each point some play, which a start at the truth would hide.
            yield table.fit_noisy(noisy, truth.x + jitter * normal(truth.x.shape))

    def pilot(variances: FloatArray) -> FloatArray:
        count = int(np.clip(_PILOT_PAIRS // len(squares), 1, 16))
        found = sum(fit.residuals**2 + _EXACT for fit in refits(variances, count, first_seed))
        return np.asarray(found / (count * usual))

    first_seed, seed = source.integers(2**63, size=2).tolist()
    variances, power = _matched(usual, curve.fit(squares / usual), curve, pilot)
    pattern, spreads = Pattern(pairs, table.n), np.sqrt(usual)
    maps, sizes, strengths = [], [], []
    for fit in refits(variances, nrep, seed):
        maps.append(fit.x)
        sizes.append(np.sqrt(np.mean((fit.residuals**2 + _EXACT) / usual)))
        strengths.append(pattern.strength(fit.residuals / spreads))
    excess = pattern.strength(truth.residuals / spreads) - np.mean(strengths)
    noises = np.maximum(sizes, _SMALLEST) ** (1 / max(power, 1))
    return Simulation(np.array(maps), noises, float(excess / (np.std(strengths) or np.inf)))


def _matched(
    variances: FloatArray,
    wanted: FloatArray,
    curve: VarianceCurve,
    pilot: Callable[[FloatArray], FloatArray],
) -> tuple[FloatArray, float]:
    """The variances whose residuals are like the real ones, and the power by which they grow.

    Residuals are smaller than errors, by an amount that depends on all else in the fit. So this is
    a secant search. `pilot` gives the squared residuals over the usual size of the real ones.
    """
    power, step, before = 1.0, 0.0, 0.0
    for run in range(_MOST_PILOTS):
        found = pilot(variances)
        miss = float(np.log(found.mean()))
        if abs(step) > 0.3:
            power = float(np.clip((miss - before) / step, 0.5, 3))
        step, before = float(np.clip(-miss / power, -2, 2)), miss
        variances = variances * np.exp(step)
        if run < 2:
            variances *= np.clip(wanted / curve.fit(found), 0.3, 3) ** (1 / max(power, 1))
        if run and abs(miss) < 0.15:
            break
    return variances, power
