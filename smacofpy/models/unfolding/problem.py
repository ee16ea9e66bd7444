"""Sets the engine up for one rectangular table."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine import bipartite
from smacofpy.engine.bipartite import BipartiteSolver, Projection
from smacofpy.engine.contract import (
    CLEARLY_LOWER,
    Descent,
    Earlier,
    Outline,
    Problem,
    Start,
    points_of,
)
from smacofpy.engine.loop import Control, Run, iterate, rose
from smacofpy.engine.probe import Probe
from smacofpy.engine.quasi_newton import Lbfgs, Parts, Position, along_sphere
from smacofpy.engine.rivals import from_paths_between
from smacofpy.engine.start import random_map
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import InputError
from smacofpy.kernels._pairs import ListedPairs
from smacofpy.models.unfolding.penalised import Fit, PenalisedStress, Penalty, ScaleFreeStress

SIDES = ("row", "column")

Move = Callable[[Fit], FloatArray]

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
    eps: float = 1e-6  # disparities up to this count as zero, as in R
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
    scale: float  # of `z` and `dhat`, over their size in the iteration
    # Under a robust loss or bounds, whose loss `history` then follows.
    other_loss: float | None = None  # in the data's units, as is the scale
    loss_scale: float | None = None
    other_pstress: float | None = None

    @property
    def pstress(self) -> float:
        return float(self.history[-1]) if self.other_pstress is None else self.other_pstress

    def outline(self) -> Outline:
        loss = {"pstress": self.pstress} if self.other_loss is None else {"loss": self.other_loss}
        return Outline(self.z, {**loss, "stress": self.stress})


class UnfoldingProblem(Problem[Fit]):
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
        floor = self._floor = max(model.eps, 1e-12)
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

    def first(self, start: Any, rivals: Iterable[Any], control: Control, solver: str) -> Descent:
        """From `start`; or if that is None, from R's start and, where it is poor, from others."""

        def tried(z: Start) -> Descent:
            return Descent(z, self.descend(z, control, solver))

        if start is not None:
            return tried(start if isinstance(start, Earlier) else self._given(start))
        best = reduce(self._better, map(tried, self._own_starts()))
        if self._has_gaps and self._fixed is None:
            paths = from_paths_between(self._table(self._first, np.nan), self.model.ndim)
            best = self._better(best, tried(paths), CLEARLY_LOWER**self.model.penalty.lambda_)
        if self._has_gaps and not (any(self._projections) or self.loss.transformation):
            # A point with few cells is easily caught on the wrong side of its partners.
            side = int(self._shape[0] >= self._shape[1])
            anchors = best.run.state.z[self.solver.sides[side]]
            best = self._better(best, tried(self._located(anchors, side, self._data)))
        return best

    def _better(self, first: Descent, second: Descent, margin: float = _LOWER) -> Descent:
        one, other = (self._sizeless(descent.run.state) for descent in (first, second))
        return second if other < margin * one else first

    def _sizeless(self, fit: Fit) -> float:
        """The loss without what R's form of it gains by shrinking."""
        return self.loss.combined(fit.misfit, fit.dhat)

    def random_start(self, ndim: int, seed: int) -> FloatArray:
        z = random_map(sum(self._shape), ndim, seed)
        if self._fixed is not None:
            z[self.solver.sides[self._side]] = self._fixed / np.abs(self._fixed).max()
        return self._given(z)

    @property
    def polishes(self) -> bool:
        return self.loss.transformation is None  # disparities only creep, and may shrink for ever

    def polish(self, state: Fit, control: Control) -> Run[Fit]:
        return iterate(self._quasi_newton(control.eps * state.loss), state, control, self._report)

    def outline(self, run: Run[Fit]) -> Outline:
        return self.solution(run.state.z, run).outline()

    def distances(self, points: FloatArray) -> FloatArray:
        return self.loss.pairs.distances(points)

    def descend(self, start: Start, control: Control, solver: str = "smacof") -> Run[Fit]:
        loss, z = self.loss, self._admissible(points_of(start))
        if isinstance(start, Earlier):
            state = loss.at(z, loss.disparities(start.parts["dhat"].ravel()[self._cells]))
            taken = start.parts["niter"]
        else:
            z = loss.dilated(z, self._first) if self.model.penalty.scale_free else z
            state, taken = loss.at(z, loss.disparities(self._first)), 0
        moves = self._moves(lambda: self.model.relax and taken >= _PLAIN_STEPS)
        exact = self._moves(lambda: False)[-1]
        if self.model.by_row and not self._rescaled and not taken:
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

        plain = solver == "smacof"
        probe = Probe[Fit](
            lambda fit: fit.z,
            lambda fit, offsets: loss.at(self._admissible(fit.z + offsets), fit.dhat),
            self._quasi_newton,
            control,
            loss.pairs.size,
            as_in_r=plain and not self.model.penalty.scale_free,
            judged=self._sizeless,
        )
        rule = step if plain else self._quasi_newton(control.eps * state.loss)
        return iterate(rule, state, control, self._report, lambda fit: fit.misfit < _PERFECT, probe)

    def _report(self, value: float) -> float:
        in_own_units = self.model.penalty.scale_free or self._rescaled
        return value if in_own_units else value * self._unit**self.model.penalty.lambda_

    def _quasi_newton(self, eps: float) -> Lbfgs[Fit]:
        """On the map. The disparities follow each of its steps."""
        loss, move, circle = self.loss, self._moves(lambda: False)[-1], self.model.circle

        def update(fit: Fit) -> Fit:
            proposal = loss.follow(fit, z := move(fit))
            return loss.at(z, fit.dhat) if rose(fit.loss, proposal.loss) else proposal

        def position(fit: Fit) -> Position:
            gradient = fit.gradient.copy()
            if circle != "none":
                side = self.solver.sides[SIDES.index(circle)]
                gradient[side] = along_sphere(fit.z[side], gradient[side])
            return self._admissible(fit.z), gradient

        def step(fit: Fit) -> FloatArray:
            return self._admissible(fit.z) - self._admissible(move(fit))

        def at(fit: Fit, z: FloatArray) -> Fit:
            return loss.follow(fit, self._admissible(z))

        return Lbfgs(Parts(update, position, step, at), eps)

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

    def solution(self, start: FloatArray, run: Run[Fit]) -> UnfoldingSolution:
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
            scale=scale,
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
