"""Sets the engine up for several tables of dissimilarities between the same objects."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.contract import Earlier, Outline, Problem, Start, points_of
from smacofpy.engine.loop import Control, Run, iterate, rose
from smacofpy.engine.probe import Probe
from smacofpy.engine.quasi_newton import Lbfgs, Parts, Position
from smacofpy.engine.solvers import solver_for
from smacofpy.engine.splines import spline_knots
from smacofpy.engine.start import random_map
from smacofpy.engine.stress import Point, Stress
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import InputError
from smacofpy.kernels._maps import centred
from smacofpy.kernels._pairs import AllPairs, ListedPairs
from smacofpy.models.three_way.metrics import (
    EqualMetrics,
    Metrics,
    SeparateMetrics,
    SubspaceMetrics,
)
from smacofpy.models.three_way.scaling import BySource, Regression
from smacofpy.models.three_way.spaces import Spaces, improved, truncated

_BYTES_PER_PAIR = 160
_NEARLY_COINCIDENT = 1e-9


class State(NamedTuple):
    spaces: Spaces
    point: Point  # of the stacked maps
    loss: float


@dataclass(frozen=True)
class ThreeWaySolution:
    """A finished fit in R's units, where each source's Σ w d̂² is the number of pairs."""

    spaces: Spaces
    history: FloatArray
    stopped_by: str
    disparities: FloatArray  # a row for each source; NaN where the weight is 0
    data_units: FloatArray  # by source; they turn maps and disparities into the data's units
    # Under a robust loss, which `history` then follows, and Σ w d² is the number of pairs.
    other_loss: float | None = None  # in the units of the average source, as is the scale
    loss_scale: float | None = None
    loss_units: FloatArray | None = None  # by source; they turn its residuals into those units
    other_stress: float | None = None
    other_pstress: float | None = None

    @property
    def figures(self) -> dict[str, Any]:
        """The row of a robust fit in the table of minima."""
        return {"loss": self.other_loss, "stress": self.other_stress}


class Stack(NamedTuple):
    """What a robust loss takes over from a plain problem."""

    pairs: ListedPairs  # of all sources
    cells: IndexArray  # their flat positions in a table of this `shape`, a row for each source
    shape: tuple[int, ...]
    delta: FloatArray  # their data
    weight_unit: float
    metrics: Metrics
    form: str
    ranks: IndexArray | None
    scaling: Scaling
    regression: Regression | None
    admissible: Callable[[FloatArray], FloatArray]  # the nearest common space
    check: Callable[[FloatArray], object]  # refuses a collapsed one
    suspects: int  # how many points are worth trying elsewhere
    centred: slice = slice(None)  # the points that the result centres
    pstress: Callable[[FloatArray, FloatArray], float] | None = None  # of maps and disparities


class ThreeWayProblem(Problem[State]):
    """All sources as one list of pairs between m n points, so that a pass is one kernel call.

    Parameters
    ----------
    n : int
        The number of objects.
    delta, weights : ndarray
        A condensed row for each source. `delta` may be NaN where the weight is 0; weights of None
        are all 1.
    form : {"identity", "diagonal", "full"}
        What the sources' transformations may be.
    basis : ndarray, optional
        Centred, orthonormal columns whose span must hold the common space.
    modulus : int
        Updates of the spaces for each update of the disparities.
    spline_intercept : bool
        Use the splines of one table. R's three-way splines rise from 0, and their knots count the
        pairs of weight 0 too, a missing one as a dissimilarity of 0.
    ranks : ndarray, optional
        The most dimensions that each source may use.
    """

    def __init__(
        self,
        n: int,
        delta: FloatArray,
        weights: FloatArray | None,
        scaling: Scaling,
        form: str,
        basis: FloatArray | None = None,
        modulus: int = 1,
        spline_intercept: bool = False,
        threads: int = 1,
        ranks: IndexArray | None = None,
    ) -> None:
        self._shape = sources, count = delta.shape
        self._form, self._basis, self._modulus, self._ranks = form, basis, modulus, ranks
        require_memory(_BYTES_PER_PAIR * delta.size, f"A fit of {sources:,} x {n:,} objects")
        knots = None
        self._from_zero = scaling.type == "mspline" and not spline_intercept
        if self._from_zero:
            knots = [spline_knots(row, scaling.spline_int_knots) for row in np.nan_to_num(delta)]
        self._weight_unit = 1.0
        if weights is not None:
            self._weight_unit = float(weights.max())
            weights = weights / self._weight_unit
            delta = np.where(weights > 0, delta, 0.0)
            if weights.min() == 1:
                weights = None

        largest = delta.max(axis=1, keepdims=True)
        relative = delta / largest
        squares = relative**2 if weights is None else weights * relative**2
        spread = np.sqrt(squares.sum(axis=1, keepdims=True) / count)
        self._data_units = (largest * spread).ravel()

        self._positions = positions = _layout(delta, weights, scaling)
        source, place = np.divmod(positions, count)
        self._pairs = AllPairs(n, threads=threads)
        first, second = (side[place] + n * source for side in self._pairs.indices())
        listed = None if weights is None else weights.take(positions)
        stacked = ListedPairs(sources * n, first, second, listed, threads)
        data, transformation = (relative / spread).take(positions), None
        if scaling.type != "ratio":
            keys, sizes = delta.take(positions), np.bincount(source)
            transformation = BySource(scaling, data, keys, listed, sizes, count, threads, knots)
        self._stacked, self._delta, self._scaling = stacked, delta, scaling
        self._regression = None if transformation is None else transformation.regression
        self.stress = Stress(stacked, data, 1.0, delta.size, transformation)

        if weights is None or (weights == weights[0]).all():
            pairs = self._pairs if weights is None else self._pairs.reweighted(weights[0].copy())
            self.metrics = self._confined(EqualMetrics(pairs, solver_for(pairs)))
        else:
            self.metrics = self._confined(SeparateMetrics(self._pairs, weights, stacked))

    def stack(self) -> Stack:
        return Stack(
            self._stacked,
            self._positions,
            self._shape,
            self._delta.take(self._positions),
            self._weight_unit,
            self.metrics,
            self._form,
            self._ranks,
            self._scaling,
            self._regression,
            self._admissible,
            self._start,
            suspects=8 if self._basis is None else 0,
        )

    def descend(self, start: Start, control: Control, solver: str = "smacof") -> Run[State]:
        """From a common space to a local minimum. As in R, `eps` applies to the summed stress.

        A dimension that a source has dropped never comes back, so the model without `ranks` is
        fitted first, and decides which to drop.
        """
        if isinstance(start, Earlier) and start.parts:
            return self._run(self._resumed(start), control, solver)
        state, ranks = self._start(points_of(start)), self._ranks
        if self._from_zero and rose(state.loss, self._step(state).loss):
            state = self._at(state.spaces)  # such a spline cannot give the data, the first targets
        if ranks is not None and ranks.min() < state.spaces.common.shape[1]:
            free = self._run(state, replace(control, verbose=False), solver).state
            state = self._at(truncated(free.spaces, self.metrics, self._form, ranks))
        return self._run(state, control, solver)

    def random_start(self, ndim: int, seed: int) -> FloatArray:
        return random_map(self._pairs.n, ndim, seed)

    def polish(self, state: State, control: Control) -> Run[State]:
        return iterate(self._quasi_newton(control.eps), state, control)

    def outline(self, run: Run[State]) -> Outline:
        maps = run.state.spaces.stacked() / math.sqrt(self._weight_unit)
        return Outline(maps, {"stress": float(run.history[-1])})

    def distances(self, points: FloatArray) -> FloatArray:
        return self._stacked.distances(points)

    def _run(self, state: State, control: Control, solver: str) -> Run[State]:
        def moved(state: State, offsets: FloatArray) -> State:
            z, a = state.spaces.nudged(offsets, self._form)
            return self._at(Spaces(self._admissible(z), a))

        quick, size, plain = self._quasi_newton, self._pairs.size, solver == "smacof"
        probe = Probe(lambda state: state.spaces.common, moved, quick, control, size, plain)
        summed = replace(control, eps=control.eps / self.stress.total)
        return iterate(self._step if plain else quick(summed.eps), state, summed, escape=probe)

    def _quasi_newton(self, eps: float) -> Lbfgs[State]:
        def position(state: State) -> Position:
            unscaled = self.stress.transformation and state.point.scaled_to is None
            return None if unscaled else state.spaces.position(state.point.gradient)

        def step(state: State) -> FloatArray:
            spaces, point, _ = state
            return spaces.flat() - improved(spaces, point.gradient, self.metrics, self._form).flat()

        def at(state: State, flat: FloatArray) -> State:
            return self._at(state.spaces.like(flat))

        return Lbfgs(Parts(self._step, position, step, at, self.stress.total), eps)

    def _resumed(self, earlier: Earlier) -> State:
        z, a = self._admissible(earlier.x * math.sqrt(self._weight_unit)), earlier.parts["cweights"]
        self._start(z)  # refuses a collapsed one
        x = Spaces(z, a).stacked()
        point = self.stress.resumed(x, self.stress.start(x))
        return State(Spaces(z * (np.abs(point.x).max() / np.abs(x).max()), a), point, point.loss)

    def solution(self, run: Run[State]) -> ThreeWaySolution:
        unit = 1 / math.sqrt(self._weight_unit)
        values, scale = self.stress.disparities(run.state.point)
        z, a = run.state.spaces
        return ThreeWaySolution(
            Spaces(z * unit, a),
            run.history,
            run.stopped_by,
            self._by_source(values * (scale * unit), np.nan),
            self._data_units / unit,
        )

    def _start(self, z: FloatArray) -> State:
        sources = self._shape[0]
        z = self._admissible(z / (np.abs(z).max() or 1))
        if np.abs(z).max() > 1e-14:
            point = self.stress.start(np.tile(z, (sources, 1)))
            if point.loss < 1 - 1e-14:
                return State(Spaces.alike(point.x[: len(z)], sources), point, point.loss)
        confined = "" if self._basis is None else ", once it is regressed on external,"
        raise InputError(
            f"In init{confined} every two objects that differ coincide. Give a map that spreads "
            "them."
        )

    def _admissible(self, z: FloatArray) -> FloatArray:
        return centred(z) if self._basis is None else self._basis @ (self._basis.T @ centred(z))

    def _at(self, spaces: Spaces) -> State:
        point = self.stress.at(spaces.stacked())
        return State(spaces, point, point.loss)

    def _step(self, state: State) -> State:
        point = state.point
        spaces = improved(state.spaces, point.gradient, self.metrics, self._form)
        for _ in range(self._modulus - 1):
            gradient = self.stress.holding(point, spaces.stacked()).gradient
            spaces = improved(spaces, gradient, self.metrics, self._form)
        proposal = self._at(spaces)
        if proposal.loss > state.loss and self.stress.disparities(point)[0].min() < 0:
            metrics = self._safe_metrics(point)
            return self._at(improved(state.spaces, point.gradient, metrics, self._form))
        return proposal

    def _safe_metrics(self, point: Point) -> Metrics:
        """The larger V_k that majorize when disparities are negative; see `heiser_transform`."""
        values, scale = self.stress.disparities(point)
        stacked = self._stacked
        distances = np.maximum(stacked.distances(point.x), _NEARLY_COINCIDENT)
        weights = 1 - scale * np.minimum(values, 0) / distances
        if stacked.weights is not None:
            weights *= stacked.weights
        table = self._by_source(weights, 0.0)
        return self._confined(SeparateMetrics(self._pairs, table, stacked.reweighted(weights)))

    def _confined(self, metrics: Metrics) -> Metrics:
        return metrics if self._basis is None else SubspaceMetrics(metrics, self._basis)

    def _by_source(self, values: FloatArray, elsewhere: float) -> FloatArray:
        table = np.full(self._shape, elsewhere)
        table.put(self._positions, values)
        return table


def _layout(delta: FloatArray, weights: FloatArray | None, scaling: Scaling) -> IndexArray:
    """The flat positions of the pairs that count, source by source; by size if ordinal."""
    positions = np.arange(delta.size)
    if scaling.type == "ordinal":
        row_starts = positions[:: delta.shape[1], None]
        positions = (delta.argsort(axis=1, kind="stable") + row_starts).ravel()
    return positions if weights is None else positions[weights.take(positions) > 0]
