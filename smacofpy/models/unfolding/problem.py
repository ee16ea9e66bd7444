"""Sets the engine up for one rectangular table."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial, reduce

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine import bipartite
from smacofpy.engine.bipartite import BipartiteSolver, Projection
from smacofpy.engine.loop import Control, Run, iterate, rose
from smacofpy.engine.probe import Coasting, Probe
from smacofpy.engine.rivals import CLEARLY_LOWER, from_paths_between
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import InputError
from smacofpy.kernels._pairs import ListedPairs
from smacofpy.models.unfolding.penalised import Fit, PenalisedStress, Penalty, ScaleFreeStress

SIDES = ("row", "column")

Move = Callable[[Fit], FloatArray]
Attempt = tuple[FloatArray, Run[Fit]]  # a start, and where it led

_BYTES_PER_CELL = 200
_PLAIN_STEPS = 100  # before relaxation begins
_ORDINARY_SIZES = (1e-3, 1e6)  # R's path depends on the units, so such data keep theirs
_LOPSIDED = 50  # a ratio of degrees at which one step length for all points is too slow
_LOWER = 1 - 1e-3
_PERFECT = 1e-20  # squared Stress-1


@dataclass(frozen=True)
class UnfoldingModel:
    """Everything that defines a fit, except the data and the start."""

    ndim: int = 2
    scaling: Scaling = field(default_factory=Scaling)
    penalty: Penalty = field(default_factory=Penalty)
    control: Control = field(default_factory=lambda: Control(10_000, relative=True))
    by_row: bool = False
    relax: bool = True
    circle: str = "none"
    fixed: str = "none"
    fixed_coord: FloatArray | None = None


@dataclass(frozen=True)
class UnfoldingSolution:
    """A finished fit in R's units, where Σ w d² = Σ w."""

    z: FloatArray  # the rows' points on the columns'
    start: FloatArray
    dhat: FloatArray  # a table; NaN where a cell took no part
    stress: float
    history: FloatArray  # penalised stress
    stopped_by: str
    data_unit: float  # turns the map into the data's units
    vanished: bool  # the disparities shrank until the iteration took them for zeros
    solver: str


class UnfoldingProblem:
    """The cells that count, sorted within their groups, with their loss and their V-solver.

    `delta` may be NaN where `weights` are 0; weights of None are all 1. The cells that count must
    connect all objects, and must vary within each group.
    """

    def __init__(
        self, delta: FloatArray, weights: FloatArray | None, model: UnfoldingModel, threads: int = 1
    ) -> None:
        n, m = self._shape = delta.shape
        require_memory(_BYTES_PER_CELL * delta.size, f"Unfolding a table of {n:,} x {m:,} cells")
        self.model = model
        if weights is not None:
            weights = weights / weights.max()
            delta = np.where(weights > 0, delta, np.nan)
            if weights.min() == 1:
                weights = None
        self._weights = weights
        self._cells, sizes = sorted_cells(delta, model)
        self._has_gaps = len(self._cells) < delta.size
        listed = None if weights is None else weights.ravel()[self._cells]
        if listed is not None and listed.min() == 1:
            listed = None
        rows, columns = np.divmod(self._cells, m)
        pairs = ListedPairs(n + m, rows, columns + n, listed, threads)

        data = delta.ravel()[self._cells]
        largest = float(data.max())
        squares = (data / largest) ** 2
        self._size = largest * math.sqrt(np.average(squares, weights=listed))
        ordinary = _ORDINARY_SIZES[0] < self._size < _ORDINARY_SIZES[1]
        self._unit = 1.0 if ordinary and not model.penalty.scale_free else self._size
        self._data = self._first = data / self._unit
        floor = self._floor = max(model.control.eps, 1e-12)
        self.solver = BipartiteSolver(n, m, weights)
        kind = ScaleFreeStress if model.penalty.scale_free else PenalisedStress
        self.loss = kind(pairs, self.solver, self._data, sizes, model.scaling, model.penalty, floor)
        if model.by_row:
            self._first = _equal_lengths(data, listed, sizes, self.loss.total)
        # With nothing to transform, the rows' equal lengths serve only the start, as in R.
        self._rescaled = model.by_row and self.loss.transformation is not None

        self._projections: list[Projection | None] = [None, None]
        if model.circle != "none":
            self._projections[SIDES.index(model.circle)] = bipartite.on_circle
        self._fixed: FloatArray | None = None
        self._side = 1  # the fixed set, or else the one that is centred
        if model.fixed_coord is not None:
            self._side = SIDES.index(model.fixed)
            fixed = model.fixed_coord / np.abs(model.fixed_coord).max()
            self._origin = fixed.mean(0) * (model.circle == "none")
            self._fixed = fixed - self._origin
            self._projections[self._side] = bipartite.multiple_of(self._fixed)

    def fit(self, start: FloatArray | None = None) -> tuple[UnfoldingSolution, Run[Fit]]:
        """Descend from `start`, or from R's start and, where that is a poor one, from others."""
        if start is not None:
            start = self._given(start)
        tried = ((z, self.descend(z)) for z in (self._own_starts() if start is None else [start]))
        z, run = reduce(self._better, tried)
        if start is None and self._has_gaps and self._fixed is None:
            paths = from_paths_between(self._table(self._first, np.nan), self.model.ndim)
            margin = CLEARLY_LOWER**self.model.penalty.lambda_
            z, run = self._better((z, run), (paths, self.descend(paths)), margin)
        free = not (any(self._projections) or self.loss.transformation)
        if start is None and free and self._has_gaps:
            # A point with few cells is easily caught on the wrong side of its partners.
            side = int(self._shape[0] >= self._shape[1])
            again = self._located(run.state.z[self.solver.sides[side]], side, self._data)
            z, run = self._better((z, run), (again, self.descend(again)))
        return self._solution(z, run), run

    def _better(self, first: Attempt, second: Attempt, margin: float = _LOWER) -> Attempt:
        """The first, unless the second is clearly better by a loss that ignores their sizes."""
        fits = (run.state for _, run in (first, second))
        one, other = (self.loss.combined(fit.misfit, fit.dhat) for fit in fits)
        return second if other < margin * one else first

    def descend(self, z: FloatArray) -> Run[Fit]:
        """From a starting map to the end of the iteration."""
        loss, control = self.loss, self.model.control
        z = self._admissible(z)
        if self.model.penalty.scale_free:
            z = loss.dilated(z, self._first)
        state, taken = loss.at(z, loss.disparities(self._first)), 0
        moves = self._moves(lambda: self.model.relax and taken >= _PLAIN_STEPS)
        exact = self._moves(lambda: False)[-1]
        if self.model.by_row and not self._rescaled:
            state, taken = loss.at(moves[0](state), loss.disparities(self._data)), 1

        def step(fit: Fit) -> Fit:
            nonlocal taken
            proposal = loss.follow(fit, moves[0](fit))
            if len(moves) > 1 and not fit.loss - proposal.loss > control.eps * fit.loss:
                del moves[0]  # only the last move, which is exact, may end the run
                return step(proposal if proposal.loss < fit.loss else fit)
            if rose(fit.loss, proposal.loss):  # R's bound on the penalty fails for tiny disparities
                proposal = loss.at(exact(fit), fit.dhat)
            taken += 1
            return proposal

        factor = 1.0
        if not (self.model.penalty.scale_free or self._rescaled):
            factor = self._unit**self.model.penalty.lambda_
        return iterate(
            step,
            state,
            control,
            report=lambda value: value * factor,
            finished=lambda fit: fit.misfit < _PERFECT,
            escape=self._probe(exact),
        )

    def _probe(self, move: Move) -> Probe[Fit]:
        loss = self.loss

        def moved(fit: Fit, offsets: FloatArray) -> Fit:
            return loss.at(self._admissible(fit.z + offsets), fit.dhat)

        rule = partial(
            Coasting,
            lambda fit: loss.follow(fit, move(fit)),
            lambda before, fit, factor: moved(fit, factor * (fit.z - before.z)),
        )
        as_in_r = not self.model.penalty.scale_free
        return Probe(lambda fit: fit.z, moved, rule, self.model.control, loss.pairs.size, as_in_r)

    def _moves(self, relaxing: Callable[[], bool]) -> list[Move]:
        """The moves of the map. Each serves until it gains too little, and R's comes first."""
        model, degrees = self.model, self.solver.degrees

        def guttman(fit: Fit) -> FloatArray:
            return fit.z - fit.solver.solve(fit.gradient)

        def relaxed(fit: Fit) -> FloatArray:
            return fit.z - (2 if relaxing() else 1) * fit.solver.solve(fit.gradient)

        def projected(fit: Fit) -> FloatArray:
            return self._admissible(relaxed(fit))

        def uniform(fit: Fit) -> FloatArray:
            return self._admissible(fit.z - fit.gradient / (2 * fit.solver.degrees.max()))

        def alternating(fit: Fit) -> FloatArray:
            return fit.solver.alternate(fit.z, fit.gradient, self._projections)

        if model.circle != "none":
            even = degrees.max() < _LOPSIDED * degrees.min()
            return [uniform, alternating] if even else [alternating]
        if model.fixed != "none":
            return [projected, alternating]
        return [relaxed, guttman] if model.penalty.scale_free else [relaxed]

    def _admissible(self, z: FloatArray) -> FloatArray:
        sides = self.solver.sides
        z = z - z[sides[self._side]].mean(0) if self.model.circle == "none" else z.copy()
        for side, project in zip(sides, self._projections, strict=True):
            if project:
                z[side] = project(z[side], np.ones((len(z[side]), 1)))
        return z

    def _table(self, values: FloatArray, gaps: float) -> FloatArray:
        table = np.full(self._shape, gaps)
        table.ravel()[self._cells] = values
        return table

    def _own_starts(self) -> Iterator[FloatArray]:
        table, ndim = self._table(self._first, 0.0), self.model.ndim
        fixed = None if self._fixed is None else self._fixed - self._fixed.mean(0)
        yield bipartite.classical_start(table, ndim, self._side, fixed)
        if self._has_gaps:  # R takes a gap for a distance of zero
            table = self._table(self._first, np.nan)
            guess = np.nanmean(table, 1)[:, None] * np.nanmean(table, 0) / self._first.mean()
            table = np.where(np.isnan(table), guess, table)
        if fixed is not None and self._fixed is not None:
            scale = bipartite.anchor_scale(fixed, table if self._side else table.T)
            yield self._located(scale * self._fixed, self._side, self._first)
        elif self._has_gaps:
            yield bipartite.classical_start(table, ndim)

    def _located(self, anchors: FloatArray, side: int, values: FloatArray) -> FloatArray:
        """The map with `anchors` as one set, and the other at about these distances from them."""
        table = self._table(values, 0.0)
        weights = np.ones(self._shape) if self._weights is None else self._weights
        if side:
            return np.vstack([bipartite.trilaterate(anchors, table, weights), anchors])
        return np.vstack([anchors, bipartite.trilaterate(anchors, table.T, weights.T)])

    def _given(self, z: FloatArray) -> FloatArray:
        z = self._admissible(z / (np.abs(z).max() or 1))
        if not self.loss.pairs.distances(z) @ self._first > 1e-14 * self._first.sum():
            raise InputError("In init all points coincide. Give a map that spreads them.")
        return self.loss.dilated(z, self._first)

    def _solution(self, start: FloatArray, run: Run[Fit]) -> UnfoldingSolution:
        z, dhat, loss = run.state.z, run.state.dhat, self.loss
        distances = loss.pairs.distances(z)
        weights = 1.0 if loss.pairs.weights is None else loss.pairs.weights
        squares = float((weights * distances) @ distances)
        dilation = float((weights * distances) @ dhat.values) / squares
        residuals = dhat.values - dilation * distances
        if self._fixed is not None:  # back to the origin and the orientation that were given
            fixed = self._fixed
            multiple = np.vdot(z[self.solver.sides[self._side]], fixed) / np.vdot(fixed, fixed)
            z = math.copysign(1, multiple) * (z + multiple * self._origin)
        scale, first_size = math.sqrt(loss.total / squares), float(self._data.mean())
        return UnfoldingSolution(
            z=z * scale,
            start=start,
            dhat=self._table(dhat.values * scale, np.nan),
            stress=math.sqrt((weights * residuals) @ residuals / dhat.squares),
            history=run.history,
            stopped_by=run.stopped_by,
            data_unit=self._size * dilation * math.sqrt(squares / dhat.squares),
            vanished=dhat.squares / loss.total < min(100 * self._floor, 0.01 * first_size) ** 2,
            solver=self.solver.name,
        )


def sorted_cells(delta: FloatArray, model: UnfoldingModel) -> tuple[IndexArray, IndexArray]:
    """The flat positions of the cells that are not NaN, and the sizes of their groups."""
    groups = delta if model.by_row else delta.reshape(1, -1)
    counted = ~np.isnan(groups)
    if model.scaling.type == "ratio":
        return np.flatnonzero(counted), counted.sum(1)
    order = np.argsort(groups, axis=1, kind="stable")
    order += np.arange(0, groups.size, groups.shape[1])[:, None]
    return order[counted.ravel()[order]], counted.sum(1)


def _equal_lengths(
    data: FloatArray, weights: FloatArray | None, sizes: IndexArray, total: float
) -> FloatArray:
    """The data with Σ w δ² = `total` in each group."""
    starts = sizes.cumsum() - sizes
    data = data / np.repeat(np.maximum.reduceat(data, starts), sizes)
    squares = np.add.reduceat(data * data * (1 if weights is None else weights), starts)
    return data * np.repeat(np.sqrt(total / squares), sizes)
