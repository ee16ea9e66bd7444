"""Sets the engine up for one table of dissimilarities."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.binned_stress import BinnedGuttman
from smacofpy.engine.coarse import Coarse
from smacofpy.engine.coarse_bins import BINS_FROM, CoarseBins
from smacofpy.engine.contract import Descent, Earlier, Outline, Problem, Rivals, Start, best_run
from smacofpy.engine.loop import Control, Run, iterate
from smacofpy.engine.newton import gain_at_most
from smacofpy.engine.probe import Probe
from smacofpy.engine.quasi_newton import Lbfgs
from smacofpy.engine.single import SINGLE_FROM, in_single, singles_of
from smacofpy.engine.solvers import Pairs, Solver, UnitWeights, degrees_for, solver_for
from smacofpy.engine.sorting import ascending
from smacofpy.engine.start import random_map
from smacofpy.engine.stress import Point, Stress
from smacofpy.engine.transformations import Scaling, Transformation
from smacofpy.engine.updates import Guttman, Relaxed, UnitGuttman, Update
from smacofpy.errors import InputError
from smacofpy.kernels._condense import survey, where_at_least
from smacofpy.kernels._maps import centred, normalised
from smacofpy.kernels._monotone import MonotoneRegression
from smacofpy.kernels._pairs import AllPairs, ListedPairs, Singles, pair_indices

_BYTES_PER_PAIR = {"ratio": 0, "interval": 40, "ordinal": 64, "mspline": 40, "power": 80}
_BYTES_PER_WEIGHT = 64
_INVERTED_UP_TO = 400  # objects; so far an exact solve with V costs little


def bytes_per_pair(type: str, weighted: bool) -> int:
    """About what a fit needs beside the dissimilarities."""
    return _BYTES_PER_PAIR[type] + _BYTES_PER_WEIGHT * weighted


@dataclass(frozen=True)
class Solution:
    """A finished fit in R's units, where Σ w d̂² is the number of pairs."""

    x: FloatArray
    history: FloatArray
    stopped_by: str
    data_unit: float  # turns the map and the disparities into the data's units
    total: float  # Σ w d̂²
    solver: str
    fitted: FloatArray | None  # the disparities, unless they are the data over `data_unit`
    positions: IndexArray | None  # where in the data `fitted` belong, if not in the same order
    minkowski: float = 2.0  # the exponent of the distances
    stretch: float = 1.0  # by which bounds make Σ w d̂² differ from Σ w δ², in the data's units
    # Under another loss than stress, which `history` then follows. Both are in the data's units.
    other_loss: float | None = None
    loss_scale: float | None = None
    other_stress: float | None = None  # its Stress-1

    @property
    def stress(self) -> float:
        return float(self.history[-1]) if self.other_stress is None else self.other_stress

    def outline(self) -> Outline:
        stress, loss = self.stress, {} if self.other_loss is None else {"loss": self.other_loss}
        raw = stress**2 * float(self.total) * float(self.data_unit) * float(self.data_unit)
        return Outline(self.x, {**loss, "stress": stress, "raw_stress": raw})


class SymmetricProblem(Problem[Point]):
    """The pairs in the layout that suits the transformation, their stress and their V-solver.

    Inside, weights have mean 1 and Σ w d̂² is the number of pairs that count, so that distances
    are near 1 whatever the units. One problem serves any number of starts, one after another.

    Parameters
    ----------
    n : int
        The number of objects.
    delta, weights : ndarray
        One value a pair. `delta` may be NaN where the weight is 0; weights of None are all 1.
    listed : tuple of ndarray, optional
        The two objects of each pair. By default all pairs, in condensed order.
    """

    relax, modulus = False, 1  # of the plain rule
    probed = True  # whether a run must pass the test of a minimum
    stalls = False  # whether its rules can stop short in any map, so that all must be probed
    _complete: FloatArray | None = None  # the data of a large ordinal fit, in condensed order
    free = True  # whether it is plain stress of any Euclidean map, as shortcuts for size assume

    def __init__(
        self,
        n: int,
        delta: FloatArray,
        weights: FloatArray | None,
        scaling: Scaling,
        threads: int = 1,
        listed: tuple[IndexArray, IndexArray] | None = None,
    ) -> None:
        self.n, self.scaling = n, scaling
        self.reported_total = n * (n - 1) // 2  # as in R, missing pairs count
        require_memory(
            len(delta) * bytes_per_pair(scaling.type, weights is not None),
            f"This {scaling.type} fit of {n:,} objects",
            "Use landmarks=, only some of the pairs, or fewer objects.",
        )
        self.weight_unit, count = 1.0, len(delta)
        if weights is not None:
            self.weight_unit, count, weights = _mean_one(weights)
            if weights is not None and count < len(delta):
                delta = where_at_least(weights, math.ulp(0), delta, 0.0, threads)

        self.positions: IndexArray | None = None
        transformation: Transformation | None = None
        if scaling.type == "ordinal":
            if count >= BINS_FROM and weights is None and listed is None:
                self._complete = delta
            self.positions, delta, weights = _sorted_by_size(delta, weights, threads)
            transformation = MonotoneRegression(delta, weights, scaling.ties, threads=threads)
        elif scaling.type != "ratio":
            transformation = scaling.transformation(delta, weights, threads)

        self.data_unit = _norm(delta, weights) / math.sqrt(count)
        pairs = _layout(n, listed, self.positions, weights, threads)
        self.stress = Stress(pairs, delta, 1 / self.data_unit, count, transformation)

    @cached_property
    def solver(self) -> Solver:
        return solver_for(self.stress.pairs)

    @cached_property
    def metric(self) -> Solver:
        """What quasi-Newton steps take for V. They make up for a rough likeness."""
        return (self.n > _INVERTED_UP_TO and degrees_for(self.stress.pairs)) or self.solver

    def coarse(self, x: FloatArray) -> Coarse | None:
        """The first stage of a quasi-Newton fit from the start `x`, if one would pay."""
        if self._complete is not None and CoarseBins.can_serve(self.data_unit, self.scaling):
            return self._bins.stage(x)
        if self.stress.pairs.size >= SINGLE_FROM and self._singles:
            return in_single(self.stress, self._singles, x)
        return None

    @cached_property
    def _bins(self) -> CoarseBins:
        assert self._complete is not None
        pairs = AllPairs(self.n, None, self.stress.pairs.threads)
        return CoarseBins(pairs, self._complete, self.data_unit, self.scaling)

    @cached_property
    def _singles(self) -> Singles | None:
        return singles_of(self.stress, self.metric)

    def admissible(self, x: FloatArray) -> FloatArray:
        """The nearest centred map that the model allows."""
        return centred(x)

    def start(self, x: FloatArray) -> Point:
        """Centre and dilate a starting map."""
        return self._start_of(self.stress, x)

    def _start_of(self, stress: Stress, x: FloatArray) -> Point:
        x, largest = normalised(self.admissible(normalised(x)[0]))
        if largest < 1e-14:
            raise InputError("In init all points coincide. Give a map that spreads them.")
        point = stress.start(x)
        if not point.loss < 1 - 1e-14:
            raise InputError(
                "In init every two objects that differ coincide. Give a map that spreads them."
            )
        return point

    def update(
        self, eps: float, solver: str = "smacof", relax: bool = False, modulus: int = 1
    ) -> Update:
        """A fresh update rule for one run."""
        plain = self.plain_rule(self.metric if solver == "lbfgs" else self.solver, modulus)
        if solver == "lbfgs":
            return Lbfgs(plain, eps)
        return Relaxed(plain, eps) if relax else plain

    def plain_rule(self, inverse: Solver, modulus: int) -> Guttman:
        unit = isinstance(inverse, UnitWeights) and modulus == 1
        return (UnitGuttman if unit else Guttman)(self.stress, inverse, modulus)

    def begin(self, start: Start) -> Point:
        if not isinstance(start, Earlier):
            return self.start(start)
        return self.stress.resumed(self.admissible(start.x / self.data_unit), self.start(start.x))

    def descend(self, start: Start, control: Control, solver: str = "smacof") -> Run[Point]:
        staged = solver == "lbfgs" and self.free
        if staged and not isinstance(start, Earlier) and (coarse := self.coarse(start)):
            point = self._start_of(coarse.stress, start)
            if point.loss > coarse.least_loss:
                update, point, earlier = coarse.approach(point, self.stress, self.metric, control)
                return self.run(update, point, control, earlier)
        point = self.begin(start)  # a bad start is refused before V is factored
        return self.run(self.update(control.eps, solver, self.relax, self.modulus), point, control)

    def first(self, start: Any, rivals: Iterable[Any], control: Control, solver: str) -> Descent:
        descend = partial(self.descend, solver=solver)
        if self.free and isinstance(rivals, Rivals):
            return best_run(descend, start, partial(rivals.against, scaling=self.scaling), control)
        return best_run(descend, start, rivals, control)

    def random_start(self, ndim: int, seed: int) -> FloatArray:
        return random_map(self.n, ndim, seed)

    def polish(self, state: Point, control: Control) -> Run[Point]:
        return iterate(self.update(control.eps, "lbfgs"), state, control)

    def outline(self, run: Run[Point]) -> Outline:
        return self.solution(run).outline()

    def distances(self, points: FloatArray) -> FloatArray:
        return self.stress.pairs.distances(points)

    def run(
        self, update: Update, point: Point, control: Control, earlier: Sequence[float] = ()
    ) -> Run[Point]:
        """Repeat `update`, and go on wherever it stops short of a local minimum."""
        if not self.probed:
            return iterate(update, point, control, earlier=earlier)
        quick, as_in_r = (
            partial(self.update, solver="lbfgs"),
            type(update) in (Guttman, UnitGuttman, BinnedGuttman),
        )

        def moved(point: Point, offsets: FloatArray) -> Point:
            return self.stress.at(self.admissible(point.x + offsets))

        size = self.stress.pairs.size
        probe = Probe(
            lambda point: point.x, moved, quick, control, size, as_in_r, doubtful=self.stalls
        )
        if type(self) is SymmetricProblem:  # a subclass has another loss, or no stored pairs
            probe.bound = partial(gain_at_most, self.stress)
        if not earlier:
            return iterate(update, point, control, escape=probe)

        def escape(point: Point, losses: list[float]) -> Point | None:
            """A step that only confirms the coarse stage would hide how slowly that ended."""
            return probe(point, losses[:-1] if len(losses) == len(earlier) + 2 else losses)

        return iterate(update, point, control, escape=escape, earlier=earlier)

    @property
    def map_unit(self) -> float:
        """Turns a map from the engine's units into R's."""
        return math.sqrt(self.reported_total / self.stress.total) / math.sqrt(self.weight_unit)

    def fitted(self, point: Point) -> FloatArray | None:
        """The transformed disparities, in R's units."""
        if self._complete is None:
            values, scale = self.stress.disparities(point)
            return values * (scale * self.map_unit)
        values, scale = self.stress.released(point)
        return np.multiply(values, scale * self.map_unit, out=values)

    def solution(self, run: Run[Point], solver: str | None = None) -> Solution:
        """The run in R's units. `solver` names the V-solver, if it was not this problem's."""
        unit = self.map_unit
        if solver is None:  # no inverse is made just for its name
            made = vars(self)
            solver = (made.get("solver") or made.get("metric") or self.solver).name
        return Solution(
            x=run.state.x * unit,
            history=run.history,
            stopped_by=run.stopped_by,
            data_unit=self.data_unit / unit,
            total=self.reported_total,
            solver=solver,
            fitted=self.fitted(run.state) if self.stress.transformation else None,
            positions=self.positions,
        )


def _mean_one(weights: FloatArray) -> tuple[float, int, FloatArray | None]:
    """The mean and number of the positive weights, and all divided by it; None if all are equal."""
    least, largest, total, _, count = survey(weights)
    if largest < 1e-290:
        raise InputError(f"The largest weight is only {largest:g}. Rescale the weights.")
    if least == largest:
        return largest, count, None
    if total == count:  # as with gaps alone
        return 1.0, count, np.ascontiguousarray(weights, float)
    mean = total / count if total < math.inf else largest * ((weights / largest).sum() / count)
    relative = weights / mean
    if not least / mean > 0 and survey(relative).positive < count:  # some underflowed
        unit, count, rest = _mean_one(relative)
        return mean * unit, count, rest
    return mean, count, relative


def _sorted_by_size(
    delta: FloatArray, weights: FloatArray | None, threads: int
) -> tuple[IndexArray, FloatArray, FloatArray | None]:
    """The positions, values and weights of the pairs that count, smallest dissimilarity first."""
    if weights is None:
        return *ascending(delta, threads), None
    counted = np.flatnonzero(weights)
    order, delta = ascending(delta[counted], threads)
    positions = counted[order]
    weights = weights[positions]
    return positions, delta, None if weights.min() == weights.max() else weights


def _layout(
    n: int,
    listed: tuple[IndexArray, IndexArray] | None,
    positions: IndexArray | None,
    weights: FloatArray | None,
    threads: int,
) -> Pairs:
    if listed is None:
        if positions is None:
            return AllPairs(n, weights, threads)
        return ListedPairs(n, *pair_indices(n, positions, threads), weights, threads)
    first, second = listed if positions is None else (side[positions] for side in listed)
    return ListedPairs(n, first, second, weights, threads)


def _norm(delta: FloatArray, weights: FloatArray | None) -> float:
    """√(Σ w δ²), also where the squares overflow or underflow."""
    # These two, unlike @, overflow in silence.
    if weights is None:
        squares = float(np.vdot(delta, delta))
    else:
        squares = float(np.einsum("i,i,i", weights, delta, delta))
    if 1e-250 < squares < 1e250:
        return math.sqrt(squares)
    largest = float(delta.max())
    if not 1e-290 < largest < 1e290:
        raise InputError(
            f"The largest dissimilarity is {largest:g}, too near the limits of floating point. "
            "Rescale the data."
        )
    return largest * _norm(delta / largest, weights)


def in_data_units(solution: Solution, factor: float = 1.0) -> Solution:
    """The solution with map and disparities in the data's units, times `factor`."""
    unit = solution.data_unit * factor
    return replace(
        solution,
        x=solution.x * unit,
        fitted=None if solution.fitted is None else solution.fitted * unit,
        total=solution.total * unit * unit,
        data_unit=1.0,
        stretch=factor,
    )
