"""Tunneling (Groenen 1993, chapter 3): from a local minimum to another map that is no worse.

It minimises τ = (σ² - level)^λ Π (1 + 1/P)^(1/r) over r poles, where P is the weighted squared
difference between the distances of the map and those of a pole. The first pole is the minimum,
and each place where τ gets stuck above zero adds one.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray
from smacofpy.engine.loop import Control, iterate, watch
from smacofpy.engine.minima import loss_tolerance
from smacofpy.engine.solvers import one_off_solver
from smacofpy.engine.stress import Point, Stress
from smacofpy.kernels._maps import centred
from smacofpy.models.restarts import check_time
from smacofpy.search import starters
from smacofpy.search.budget import Search

_DIG = Control(itmax=500, eps=1e-6, relative=True)
_NUDGE = 0.1  # of the map's size: τ is undefined at a pole
_LEAST_DISTANCE = 1e-8
_TRIALS = 20  # halvings or doublings of a step


class Tunnel(NamedTuple):
    point: Point
    distances: FloatArray
    from_poles: FloatArray  # P
    loss: float  # τ; 0 at and below the level


class Tunneling:
    """τ and its update rule. The engine's Σ w d̂² is the scale that the book advises."""

    def __init__(self, stress: Stress, level: float, strength: float, poles: FloatArray) -> None:
        """`level` is squared Stress-1, and `poles` has a row of distances for each pole."""
        self._stress, self._level, self._strength, self._poles = stress, level, strength, poles
        pairs = stress.pairs
        self._weights = np.ones(pairs.size) if pairs.weights is None else pairs.weights

    def at(self, x: FloatArray) -> Tunnel:
        point, distances = self._stress.at(x), self._stress.pairs.distances(x)
        from_poles = np.maximum((self._poles - distances) ** 2 @ self._weights, 1e-100)
        repulsion = math.exp(np.log1p(1 / from_poles).sum() / len(from_poles))
        return Tunnel(
            point, distances, from_poles, self._height(point) ** self._strength * repulsion
        )

    def _height(self, point: Point) -> float:
        return max(point.loss - self._level, 0.0) * self._stress.total

    def step(self, tunnel: Tunnel) -> FloatArray:
        """What to subtract from the map to reach the minimum of the bound (3.54)."""
        pairs, p, r = self._stress.pairs, tunnel.from_poles, len(self._poles)
        alpha = self._strength / self._height(tunnel.point)
        beta = 1 / (r * (1 + p)) + 2 * (1 - 1 / r) / p
        gamma = (2 - 1 / r) / p
        push = 1 / (r * p * (1 + p))  # γ - β
        away = pairs.gradient(tunnel.point.x, push @ self._poles, 1 / push.sum())[1] * push.sum()
        stiffness = gamma @ self._poles / np.maximum(tunnel.distances, _LEAST_DISTANCE)
        bound = pairs.reweighted(self._weights * (alpha + beta.sum() + stiffness))
        return one_off_solver(bound).solve(alpha * tunnel.point.gradient - away)

    def __call__(self, tunnel: Tunnel) -> Tunnel:
        """The step, doubled while that helps, or halved until it does.

        The bound is loose with many poles, and its inequality 3.47 does not hold everywhere.
        """
        x, step = tunnel.point.x, self.step(tunnel)
        best = self.at(x - step)
        factor = 2.0 if best.loss < tunnel.loss else 0.5
        for _ in range(_TRIALS):
            if best.loss == 0 or (factor < 1 and best.loss < tunnel.loss):
                break
            step = step * factor
            trial = self.at(x - step)
            if factor > 1 and trial.loss >= best.loss:
                break
            best = trial
        return best


def _dig(search: Search, strength: float, max_poles: int) -> FloatArray | None:
    """A map below the best minimum, if one is found."""
    stress, x, loss = search.problem.stress, search.best, search.minima.loss
    poles = stress.pairs.distances(x)[None]
    for _ in range(max_poles):
        rule = Tunneling(stress, loss - 2 * loss_tolerance(loss), strength, poles)
        nudge = centred(search.source.normal(size=x.shape)) * (_NUDGE * x.std())
        tunnel = rule.at(x + nudge)
        if tunnel.loss > 0:
            tunnel = iterate(rule, tunnel, _DIG).state
        if tunnel.loss == 0:
            return tunnel.point.x
        poles = np.vstack([poles, tunnel.distances])
    return None


def tunneling(search: Search, strength: float, max_poles: int, deadline: float) -> None:
    problem = search.problem
    require_memory(
        24.0 * (max_poles + 3) * problem.stress.pairs.size,
        f"Tunneling with {max_poles:,} poles and {problem.n:,} objects",
        "Lower max_poles, or use method='auto'.",
    )
    with watch(partial(check_time, deadline)):
        while (x := _dig(search, strength, max_poles)) is not None:
            search.explore([partial(starters.given, x)])
