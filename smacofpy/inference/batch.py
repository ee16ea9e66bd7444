"""Advances many small fits in one pass.

A fit of 15 objects spends nearly all of its time in the interpreter. Stacked as one list of pairs,
a hundred such fits share that cost. Each still takes the steps, and stops at the iteration, that
it would by itself.
"""

import copy
from typing import NamedTuple

import numpy as np

from smacofpy._typing import BoolArray, FloatArray, IndexArray
from smacofpy.engine.loop import Control, iterate
from smacofpy.engine.probe import NUDGE, scatter, worth_going_on
from smacofpy.engine.transformations import Scaling
from smacofpy.inference.batch_scaling import Lines, Splines, normalised, weighted
from smacofpy.kernels._monotone import MonotoneRegression
from smacofpy.kernels._pairs import ListedPairs

_MOST_OBJECTS = 60  # beyond, the kernel for all pairs of a single fit is as quick
_MOST_SPLINES = 12
_PAIRS_IN_A_BATCH = 30_000
_RESTACK_BELOW = 0.6  # the share of a stack that is still running
_ROUNDING = 1e-13
_PROBING_STEPS = 120
_MOMENTUM = 0.8


def batch_size(n: int, scaling: Scaling) -> int:
    """How many such fits to stack; 0 if they are better run one by one."""
    splines = (scaling.spline_degree + scaling.spline_int_knots) * (scaling.type == "mspline")
    if n > _MOST_OBJECTS or splines > _MOST_SPLINES or scaling.type == "power":
        return 0
    return _PAIRS_IN_A_BATCH // (n * n // 2)


class _Stack:
    """The pairs that count in several tables; for a monotone fit, each table's sorted by size."""

    def __init__(
        self,
        n: int,
        delta: FloatArray,
        weights: FloatArray | None,
        ends: IndexArray,
        scaling: Scaling,
    ) -> None:
        self.n, self._ends, self._scaling = n, ends, scaling
        self._data, self.delta = delta, normalised(delta.copy(), weights)
        self.weights = weights
        self._linear: Lines | Splines | None = None
        if scaling.type == "interval":
            self._linear = Lines.of(delta, weights)
        elif scaling.type == "mspline":
            self._linear = Splines.of(delta, weights, scaling)
        if weights is not None:
            v = np.zeros((len(delta), n, n))
            tables = np.arange(len(delta))[:, None]
            v[tables, ends[0], ends[1]] = v[tables, ends[1], ends[0]] = -weights
            v[:, range(n), range(n)] = -v.sum(axis=2)
            self._v, self._inverse = v, np.linalg.inv(v + 1)  # V⁺, on centred maps
        self._list_pairs()

    def _list_pairs(self) -> None:
        count, size = self.delta.shape
        first, second = (self._ends + self.n * np.arange(count)[:, None]).reshape(2, -1)
        weights = None if self.weights is None else self.weights.ravel()
        self._pairs = ListedPairs(self.n * count, first, second, weights)
        if self._scaling.type == "ordinal":
            ties, starts = self._scaling.ties, size * np.arange(count)
            self._regression = MonotoneRegression(self._data.ravel(), weights, ties, starts)

    def part(self, kept: BoolArray) -> "_Stack":
        part = copy.copy(self)
        part._data, part.delta, part._ends = self._data[kept], self.delta[kept], self._ends[:, kept]
        if self.weights is not None:
            part.weights, part._v = self.weights[kept], self._v[kept]
            part._inverse = self._inverse[kept]
        if self._linear is not None:
            part._linear = type(self._linear)(*(array[kept] for array in self._linear))
        part._list_pairs()
        return part

    def distances(self, x: FloatArray) -> FloatArray:
        return self._pairs.distances(x.reshape(-1, x.shape[2])).reshape(self.delta.shape)

    def disparities(self, x: FloatArray) -> FloatArray:
        if self._scaling.type == "ratio":
            return self.delta
        values = self.distances(x)
        if self._linear is not None:
            return self._linear.fit(values)
        self._regression.fit(values.ravel())
        return normalised(values, self.weights)

    def evaluate(self, x: FloatArray, dhat: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each centred map's squared Stress-1, and its Guttman transform."""
        gradient = self._pairs.gradient(x.reshape(-1, x.shape[2]), dhat)[1].reshape(x.shape)
        if self.weights is None:
            vx, step = self.n * x, gradient / self.n
        else:
            vx, step = self._v @ x, self._inverse @ gradient
        # Σ w d² = tr x'Vx and Σ w d̂ d = tr x'(Vx − gradient), so no second pass is needed.
        excess = np.vecdot(x.reshape(len(x), -1), (2 * gradient - vx).reshape(len(x), -1))
        return 1 + excess / dhat.shape[1], x - step


class _State(NamedTuple):
    stack: _Stack
    fits: IndexArray  # which tables are in the stack
    running: BoolArray
    losses: FloatArray
    transforms: FloatArray  # the last Guttman transforms
    following: FloatArray
    loss: float  # the number of running fits, which the loop takes to zero


def stresses_together(
    n: int,
    delta: FloatArray,
    ndim: int,
    scaling: Scaling,
    control: Control,
    weights: FloatArray | None = None,
) -> FloatArray:
    """Stress-1 from the classical start for each row of `delta`.

    Rows are condensed, complete and not all zero. `weights` has a positive row for each. Stress is
    NaN where a table needs a fit of its own: it reached `itmax`, a Guttman transform raised stress,
    as negative disparities can, its start has a symmetry, or a nudge shows that it may not be at a
    minimum.
    """
    stack, x = _start(n, delta, weights, ndim, scaling)
    radii = np.sort(np.vecdot(x, x), axis=1)
    regular = np.diff(radii, axis=1).min(axis=1) < 1e-9  # rounding would decide its path
    final, x = _descend(stack, *stack.evaluate(x, stack.delta), control)
    unknown = np.full(len(x), np.inf)
    probing = Control(_PROBING_STEPS, 1e-3 * control.eps)
    lower = _descend(stack, unknown, x + NUDGE * scatter(n, ndim), probing, _MOMENTUM)[0]
    final[regular | (final - lower > worth_going_on(final, control, lenient=False))] = np.nan
    return np.sqrt(np.maximum(final, 0))


def _descend(
    stack: _Stack, losses: FloatArray, x: FloatArray, control: Control, momentum: float = 0.0
) -> tuple[FloatArray, FloatArray]:
    """Where each fit ends. With `momentum` a loss may rise, and the last one met counts."""
    final, maps = np.full(len(x), np.nan), x.copy()

    def step(state: _State) -> _State:
        stack, fits, running, before, last, x, count = state
        losses, transforms = stack.evaluate(x, stack.disparities(x))
        gains, x = before - losses, transforms
        if momentum:
            final[fits], gains, x = losses, np.abs(gains), x + momentum * (x - last)
        ended = running & (gains < control.eps)
        if ended.any():
            final[fits[ended]] = np.where(gains[ended] < -_ROUNDING, np.nan, losses[ended])
            maps[fits[ended]] = x[ended]
            running = running & ~ended
            count = int(np.count_nonzero(running))
            if 0 < count < _RESTACK_BELOW * len(fits):
                stack, fits, losses = stack.part(running), fits[running], losses[running]
                transforms, x, running = transforms[running], x[running], running[running]
        return _State(stack, fits, running, losses, transforms, x, count)

    start = _State(stack, np.arange(len(x)), np.ones(len(x), dtype=bool), losses, x, x, len(x))
    iterate(step, start, Control(control.itmax, 0.0), report=float)
    return final, maps


def _start(
    n: int, delta: FloatArray, weights: FloatArray | None, ndim: int, scaling: Scaling
) -> tuple[_Stack, FloatArray]:
    # A power of two, since rounding could make ties.
    delta = np.ldexp(delta, -np.frexp(delta.max(axis=1, keepdims=True))[1])
    ends = np.array(np.triu_indices(n, 1))
    x = _classical(n, delta, ends, ndim)
    if weights is not None:
        weights = weights / weights.max()
        weights /= weights.mean()
    count, size = delta.shape
    order = np.broadcast_to(np.arange(size), delta.shape)
    if scaling.type in ("ordinal", "mspline"):
        order = delta.argsort(axis=1, kind="stable")
    tables = np.arange(count)[:, None]
    weights = None if weights is None else weights[tables, order]
    stack = _Stack(n, delta[tables, order], weights, ends[:, order], scaling)
    distances = stack.distances(x)
    pulls = weighted(distances, weights)
    x *= (np.vecdot(pulls, stack.delta) / np.vecdot(pulls, distances))[:, None, None]
    return stack, x


def _classical(n: int, delta: FloatArray, ends: IndexArray, ndim: int) -> FloatArray:
    squares = np.zeros((len(delta), n, n))
    squares[:, ends[0], ends[1]] = squares[:, ends[1], ends[0]] = delta * delta
    centring = np.eye(n) - 1 / n
    products = -0.5 * centring @ squares @ centring
    values, vectors = np.linalg.eigh(products)
    tied = values[:, -ndim] - values[:, -ndim - 1] < 1e-9 * values[:, -1]
    values, vectors = values[:, None, : -ndim - 1 : -1], vectors[:, :, : -ndim - 1 : -1]
    lengths = np.sqrt(np.where(values > 1e-12 * values[:, :, :1], values, np.inf))
    x = products @ np.ascontiguousarray(vectors) / lengths
    x[tied, 0] = x[tied, 1]  # such a start is arbitrary; twins mark it for a fit of its own
    return x
