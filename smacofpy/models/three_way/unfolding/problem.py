"""Sets the engine up for several rectangular tables of the same rows and columns."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.bipartite import BipartiteSolver, classical_start
from smacofpy.engine.contract import (
    CLEARLY_LOWER,
    Descent,
    Earlier,
    Outline,
    Problem,
    Start,
    best_run,
)
from smacofpy.engine.loop import Control, Run, iterate
from smacofpy.engine.probe import Probe
from smacofpy.engine.quasi_newton import Lbfgs, Parts
from smacofpy.engine.rivals import from_paths_between, pooled
from smacofpy.engine.solvers import Pairs
from smacofpy.engine.start import random_map
from smacofpy.errors import InputError
from smacofpy.kernels._maps import centred
from smacofpy.kernels._pairs import ListedPairs
from smacofpy.models.three_way.metrics import EqualMetrics, Metrics, SeparateMetrics
from smacofpy.models.three_way.problem import Stack, ThreeWaySolution
from smacofpy.models.three_way.spaces import Spaces, improved, truncated
from smacofpy.models.unfolding.penalised import Fit, ScaleFreeStress
from smacofpy.models.unfolding.problem import UnfoldingModel, sorted_cells
from smacofpy.models.unfolding.robust import MOST_SUSPECTS

_BYTES_PER_CELL = 240
_PERFECT = 1e-12  # squared Stress-1


class State(NamedTuple):
    spaces: Spaces  # the rows' points stand on the columns'
    fit: Fit  # of the stacked maps
    loss: float


@dataclass(frozen=True)
class _Weighting:
    """Stands where one table's loss keeps its V-solver, and notes the groups' current weights."""

    factors: FloatArray

    def with_row_factors(self, factors: FloatArray) -> "_Weighting":
        return _Weighting(factors)


class ThreeWayUnfoldingProblem(Problem[State]):
    """The cells of all sources as one list, under scale-free penalised stress.

    A source's scale is free, so the loss must not gain by shrinking one. Each source, or each row
    of each, is a group with a transformation of its own, and must vary. `delta` is sources x rows
    x columns, and may be NaN where the `weights` are 0.
    """

    def __init__(
        self,
        delta: FloatArray,
        weights: FloatArray,
        model: UnfoldingModel,
        form: str,
        ranks: IndexArray | None,
        threads: int,
    ) -> None:
        sources, rows, columns = delta.shape
        require_memory(_BYTES_PER_CELL * delta.size, f"Unfolding {delta.size:,} cells")
        self._model, self._form, self._delta, self._ranks = model, form, delta, ranks
        self._weight_unit = float(weights.max())
        self._weights = weights = weights / self._weight_unit
        width = columns if model.by_row else rows * columns
        groups = np.where(weights > 0, delta, np.nan).reshape(-1, width)
        self._cells, sizes = sorted_cells(groups, replace(model, by_row=True))
        self._sizes = sizes = sizes[sizes > 0]
        starts = sizes.cumsum() - sizes

        n = rows + columns
        row, column = np.divmod(np.arange(rows * columns), columns)
        self._pairs = ListedPairs(n, row, column + rows)
        source, cell = np.divmod(self._cells, rows * columns)
        self._listed = listed = weights.take(self._cells)
        self._stacked = stacked = ListedPairs(
            sources * n, row[cell] + n * source, column[cell] + rows + n * source, listed, threads
        )
        data = delta.take(self._cells)
        data /= np.maximum.reduceat(data, starts).repeat(sizes)
        means = np.add.reduceat(listed * data**2, starts) / np.add.reduceat(listed, starts)
        self._data = data = data / np.sqrt(means).repeat(sizes)
        even: Any = _Weighting(np.ones(len(sizes)))
        self._loss = ScaleFreeStress(stacked, even, data, sizes, model.scaling, model.penalty, 0.0)

    def stack(self) -> Stack:
        (sources, rows, columns), loss = self._delta.shape, self._loss
        return Stack(
            self._stacked,
            self._cells,
            (sources, rows * columns),
            self._delta.take(self._cells),
            self._weight_unit,
            self._plain_metrics,
            self._form,
            self._ranks,
            self._model.scaling,
            None,
            centred,
            self._start,
            MOST_SUSPECTS,
            slice(rows, None),
            lambda maps, dhat: loss.at(maps, loss.disparities(dhat)).loss,
        )

    def classical_start(self) -> FloatArray:
        """The start of one table, for the mean of the sources."""
        shape = self._delta.shape
        totals = self._table(self._listed * self._data, 0.0).reshape(shape).sum(axis=0)
        weights = self._weights.sum(axis=0)
        mean = np.full(totals.shape, totals.sum() / weights.sum())
        np.divide(totals, weights, out=mean, where=weights > 0)
        return classical_start(mean, self._model.ndim)

    def first(self, start: Any, rivals: Iterable[Any], control: Control, solver: str) -> Descent:
        """From `start`, or from the classical one and, if there are gaps, its rival."""
        model = self._model
        if start is None:
            start, mean = self.classical_start(), pooled(self._delta, self._weights)
            rivals = [from_paths_between(mean, model.ndim)] if np.isnan(mean).any() else []
        descend, margin = partial(self.descend, solver=solver), CLEARLY_LOWER**model.penalty.lambda_
        return best_run(descend, start, rivals, control, margin)

    def random_start(self, ndim: int, seed: int) -> FloatArray:
        return random_map(self._pairs.n, ndim, seed)

    @property
    def polishes(self) -> bool:
        return False  # the disparities only creep

    def outline(self, run: Run[State]) -> Outline:
        figures = {"pstress": float(run.history[-1])}
        solution = self.solution(run)
        maps, dhat = solution.spaces.stacked(), solution.disparities.take(self._cells)
        size = np.abs(maps).max()
        misfit = self._stacked.gradient(maps / size, dhat / size)[0]
        return Outline(
            maps, figures | {"stress": math.sqrt(misfit / (self._listed @ (dhat / size) ** 2))}
        )

    def distances(self, points: FloatArray) -> FloatArray:
        return self._stacked.distances(points)

    def descend(self, start: Start, control: Control, solver: str = "smacof") -> Run[State]:
        """From a common space to a local minimum; with ranks, by way of the model without."""
        loss, ranks = self._loss, self._ranks
        if isinstance(start, Earlier):
            dhat = start.parts["dhat"].take(self._cells)
            spaces = Spaces(centred(start.x) / dhat.max(), start.parts["cweights"])
            held = loss.disparities(dhat / dhat.max())
            return self._run(_moved(spaces, lambda x: loss.at(x, held)), control, solver)
        state = self._start(start)
        if ranks is not None and ranks.min() < start.shape[1]:
            spaces, fit, _ = self._run(state, replace(control, verbose=False), solver).state
            spaces = truncated(spaces, self._metrics(fit), self._form, ranks)
            state = _moved(spaces, lambda x: loss.at(x, fit.dhat))
        return self._run(state, control, solver)

    def _start(self, z: FloatArray) -> State:
        x = np.tile(centred(z / (np.abs(z).max() or 1)), (len(self._delta), 1))
        if not self._stacked.distances(x) @ self._data > 1e-14 * self._data.sum():
            raise InputError("In init all points coincide. Give a map that spreads them.")
        x = self._loss.dilated(x, self._data)
        fit = self._loss.at(x, self._loss.disparities(self._data))
        return State(Spaces.alike(x[: len(z)], len(self._delta)), fit, fit.loss)

    def solution(self, run: Run[State]) -> ThreeWaySolution:
        """Each source's Σ w d̂² is the number of cells; where they share one map, on average."""
        (z, a), sources = run.state.spaces, len(self._delta)
        dhat = self._table(run.state.fit.dhat.values, np.nan)
        weights = self._weights.reshape(sources, -1)
        lengths = np.sqrt(np.nansum(weights * dhat**2, axis=1) / dhat.shape[1])
        delta = np.where(weights > 0, self._delta.reshape(sources, -1), 0.0)
        largest = delta.max(axis=1)
        sizes = largest * np.sqrt((weights * (delta / largest[:, None]) ** 2).mean(axis=1))
        typical = math.sqrt(lengths @ lengths / sources)
        own = np.ones(sources) if self._form == "identity" else typical / lengths
        unit = 1 / (typical * math.sqrt(self._weight_unit))
        z = z - z[self._delta.shape[1] :].mean(axis=0)
        return ThreeWaySolution(
            Spaces(z * unit, a * own[:, None, None]),
            run.history,
            run.stopped_by,
            dhat * (own * unit)[:, None],
            sizes / (lengths * own * unit),
        )

    def _run(self, state: State, control: Control, solver: str) -> Run[State]:
        def moved(state: State, offsets: FloatArray) -> State:
            spaces = state.spaces.nudged(offsets, self._form)
            return _moved(spaces, lambda x: self._loss.at(x, state.fit.dhat))

        quick, size = self._quasi_newton, self._pairs.size
        probe = Probe(lambda state: state.spaces.common, moved, quick, control, size)
        rule = self._step if solver == "smacof" else quick(control.eps * state.loss)
        return iterate(rule, state, control, float, lambda now: now.fit.misfit < _PERFECT, probe)

    def _quasi_newton(self, eps: float) -> Lbfgs[State]:
        def step(state: State) -> FloatArray:
            spaces, fit, _ = state
            return (
                spaces.flat()
                - improved(spaces, fit.gradient, self._metrics(fit), self._form).flat()
            )

        def at(state: State, flat: FloatArray) -> State:
            return _moved(state.spaces.like(flat), partial(self._loss.follow, state.fit))

        return Lbfgs(
            Parts(self._step, lambda now: now.spaces.position(now.fit.gradient), step, at), eps
        )

    def _step(self, state: State) -> State:
        spaces, fit, _ = state
        spaces = improved(spaces, fit.gradient, self._metrics(fit), self._form)
        return _moved(spaces, lambda x: self._loss.follow(fit, x))

    def _metrics(self, fit: Fit) -> Metrics:
        """The loss weights each group by a factor of at most 1, so the plain V_k majorize it.

        Whole sources have much the same factors. Rows do not, so for them the V_k are reweighted.
        """
        if not self._model.by_row:
            return self._plain_metrics
        weighting: Any = fit.solver
        return self._separate(self._listed * weighting.factors.repeat(self._sizes))

    @cached_property
    def _plain_metrics(self) -> Metrics:
        if (self._weights != self._weights[0]).any():
            return self._separate(self._listed)
        pairs = self._pairs.reweighted(self._weights[0].flatten())
        return EqualMetrics(pairs, self._solver(pairs))

    def _separate(self, weights: FloatArray) -> Metrics:
        table = self._table(weights, 0.0)
        return SeparateMetrics(self._pairs, table, self._stacked.reweighted(weights), self._solver)

    def _solver(self, pairs: Pairs) -> BipartiteSolver:
        assert pairs.weights is not None
        _, rows, columns = self._delta.shape
        return BipartiteSolver(rows, columns, pairs.weights.reshape(rows, columns))

    def _table(self, values: FloatArray, elsewhere: float) -> FloatArray:
        table = np.full(self._delta.size, elsewhere)
        table[self._cells] = values
        return table.reshape(len(self._delta), -1)


def _moved(spaces: Spaces, evaluate: Callable[[FloatArray], Fit]) -> State:
    fit = evaluate(spaces.stacked())
    return State(spaces, fit, fit.loss)
