"""Asks whether a run that gains too little has reached a local minimum.

A small gain also occurs on a saddle, on a plateau, and on the ridge where objects that differ
share a point (Groenen 1993, section 7.4). Majorization never breaks a symmetry of its start, so
regular designs end in such places. The probe nudges the map and descends quickly. If that gains
next to nothing, the run ends exactly where it stood.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter
from typing import Generic, TypeVar

import numpy as np

from smacofpy._typing import FloatArray, IndexArray
from smacofpy.engine.loop import Control, State, iterate
from smacofpy.kernels._maps import centred
from smacofpy.kernels._shapes import equal_radii, is_flat, repeated_rows

Loss = TypeVar("Loss", float, FloatArray)

NUDGE = 1e-3  # of the map's size, as are the next two
COINCIDENT = 1e-11
_PARTING = 1e-9
_MOST_STEPS = 300
_ALWAYS_UP_TO = 20_000  # pairs


def worth_going_on(loss: Loss, control: Control, lenient: bool) -> Loss:
    """The least gain that disproves a minimum.

    At the default `eps` that is about 0.2% of Stress-1, or 2% if `lenient`. R often stops that
    short of the bottom of a flat valley, and its numbers are worth keeping there.
    """
    share = 1e3 * loss if control.relative else 50 + 4e3 * loss
    return control.eps * share * (10 if lenient else 1) + 1e-9 * loss + 1e-20


@dataclass
class Probe(Generic[State]):
    """The `escape` of one run.

    Parameters
    ----------
    points : callable
        The map of a state.
    moved : callable
        The admissible state nearest to a state whose map has these offsets.
    rule : callable
        A fresh and quick update rule, for an `eps`.
    control : Control
        The user's stopping rule.
    n_pairs : int
        What a step costs. A large fit is probed only if something speaks for it.
    as_in_r : bool
        The run follows R's path, so an irregular map is judged leniently.
    judged : callable
        What must fall, if the loss can also fall in ways that mean nothing.
    doubtful : bool
        Probe with extra care, as for a symmetric map. One escape sets it.
    bound : callable, optional
        What is at most left to gain, if that can be told without a descent.
    """

    points: Callable[[State], FloatArray]
    moved: Callable[[State, FloatArray], State]
    rule: Callable[[float], Callable[[State], State]]
    control: Control
    n_pairs: float
    as_in_r: bool = False
    judged: Callable[[State], float] = attrgetter("loss")
    doubtful: bool = False
    bound: Callable[[State], float] | None = None

    def __call__(self, state: State, losses: list[float]) -> State | None:
        if self.bound and self.bound(state) < worth_going_on(state.loss, self.control, False) / 2:
            return None
        x = self.points(state)
        ranking, size = ranked(x), math.sqrt(float(np.vdot(x, x)) / x.size)
        offsets = np.empty_like(x)
        offsets[ranking] = size * scatter(*x.shape)  # by place, so the objects' order is immaterial
        twins = twins_of(x, ranking, COINCIDENT * size)
        lower = self._parted(state, twins, offsets, size) if twins.size else None
        if lower is None:
            lower = self._descended(
                state, offsets, losses, np.delete(x, twins[1], 0) if twins.size else x
            )
        self.doubtful |= lower is not None
        return lower

    def _parted(
        self, state: State, twins: IndexArray, offsets: FloatArray, size: float
    ) -> State | None:
        """A pair with w d̂ > 0 repels at any distance but 0, so one step shows if there is one."""
        nudge = np.zeros_like(offsets)
        nudge[twins] = _PARTING * offsets[twins]
        moved = self.rule(math.inf)(self.moved(state, nudge))
        one, other = self.points(moved)[twins]
        parted = np.abs(one - other).max() > 1e3 * _PARTING * size
        return moved if parted and moved.loss < state.loss else None

    def _descended(
        self,
        state: State,
        offsets: FloatArray,
        losses: list[float],
        x: FloatArray,
    ) -> State | None:
        slight, clear = (worth_going_on(state.loss, self.control, k) for k in (False, True))
        if slight >= state.loss:
            return None
        if self.doubtful or looks_regular(x):
            # A saddle is likely, and one nudge may all but miss its way down.
            trials = [(NUDGE * offsets, 1e-4), (10 * NUDGE * offsets[::-1, ::-1], 1e-7)]
        elif self.n_pairs <= _ALWAYS_UP_TO or came_far(losses) or gain_to_come(losses) > clear / 4:
            trials, slight = [(NUDGE * offsets, 1e-4)], clear if self.as_in_r else slight
        else:
            return None
        relative = self.control.relative
        for nudge, finer in trials:
            eps = max(finer * self.control.eps, 1e-15)
            rule, nudged = self.rule(eps * state.loss**relative), self.moved(state, nudge)
            end = iterate(rule, nudged, Control(_MOST_STEPS, eps, relative=relative), float).state
            judged = (1 - self.judged(end) / self.judged(state)) * state.loss
            if min(state.loss - end.loss, judged) > slight:
                return end
        return None


@lru_cache(8)
def _small_scatter(n: int, ndim: int) -> FloatArray:
    return _scatter(n, ndim)


def _scatter(n: int, ndim: int) -> FloatArray:
    counts = np.arange(1, n * ndim + 1, dtype=np.uint64)
    fractions = counts * counts * np.uint64(0x9E3779B97F4A7C15) / 2.0**64
    table = (2 * fractions - 1).reshape(n, ndim)
    table -= table.mean(axis=0)
    table.flags.writeable = False
    return table


def scatter(n: int, ndim: int) -> FloatArray:
    """Fixed, centred offsets of about ±1 that share no symmetry with any map: k² φ modulo 1."""
    return _small_scatter(n, ndim) if n * ndim <= 10_000 else _scatter(n, ndim)


def ranked(x: FloatArray) -> IndexArray:
    """The objects along a direction that no design favours, so that twins stand together."""
    return x.dot(_slant(x.shape[1])).argsort(kind="stable")


@lru_cache(8)
def _slant(ndim: int) -> FloatArray:
    return np.exp(-np.arange(ndim) / math.pi / ndim)


def twins_of(x: FloatArray, ranking: IndexArray, near: float) -> IndexArray:
    """Two rows of objects: pairs that share a point."""
    if not (places := repeated_rows(x.take(ranking, axis=0), near)):
        return np.empty((2, 0), np.intp)
    return ranking[np.add.outer((0, 1), places)]


def came_far(losses: list[float]) -> bool:
    """Whether the start was poor, so that the way led over plateaus. A random one has 0.17 up."""
    return losses[0] > losses[-1] * (2 if losses[0] > 0.17 else 10)


def gain_to_come(losses: list[float]) -> float:
    """What is left to gain if the gains go on shrinking as they lately did."""
    span = min(max(len(losses) // 8, 1), 10)
    if len(losses) < 2 * span + 2:
        return math.inf
    first, second, third = losses[-2 * span - 1 :: span]
    earlier, later = first - second, second - third
    return later * later / (earlier - later) if earlier > later else math.inf


def looks_regular(x: FloatArray) -> bool:
    """Whether the map is flat, or has the many equal radii of one with a symmetry."""
    x = centred(x)
    return equal_radii(x, 1e-3 / len(x)) > max(1, 0.05 * len(x)) or is_flat(x, 1e-6)
