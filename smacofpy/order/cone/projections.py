"""Maps that come nearest to something: least squares, alternating projection, and Sydow's."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.spatial.distance import pdist

from smacofpy._typing import FloatArray
from smacofpy.engine.loop import Control, Run, iterate
from smacofpy.errors import InputError
from smacofpy.order.cone import convex as conic
from smacofpy.order.cone import cutting, polyhedra
from smacofpy.order.cone.convex import Budget
from smacofpy.order.cone.result import Bounds
from smacofpy.order.geometry import Geometry, coordinates, spectrum, unit_rows
from smacofpy.order.relations import PartialOrder

_PERFECT = 1e-12  # a squared loss
_NOISE = 1e-7  # the solver's error, as a fraction of the squared loss
_NUDGE = 0.01  # in a map of mean squared distance 1


def least_squares(
    space: Geometry, target: FloatArray, weights: FloatArray, budget: Budget
) -> tuple[FloatArray, Bounds, str]:
    """The solution that minimises Σ w (target − d²)² / Σ w target², with bounds on the minimum."""
    total = float(weights @ target**2)
    weights = weights / total * space.m  # the solver's tolerances are absolute
    weighted = sparse.diags_array(weights) @ space.basis
    answer = conic.solve(
        -(target @ weighted), conic.in_cone(space), budget, space.basis.T @ weighted, 1e-11
    )

    def loss(squares: FloatArray) -> float:
        return float(weights @ (target - squares) ** 2 / space.m)

    def dilated(squares: FloatArray) -> FloatArray:
        return squares * (weights @ (target * squares)) / (weights @ squares**2)

    starts = [space.conditions.inside] + ([] if answer.z is None else [space.basis @ answer.z])
    best = min((dilated(space.member(start)) for start in starts), key=loss)
    lower = min(max(1 + 2 * answer.least / space.m, 0.0), loss(best))
    return best, Bounds(lower, loss(best)), "exact" if answer.solved else "itmax"


@dataclass(frozen=True)
class Projected:
    """A monotone matrix of mean squared distance 1, the nearest map, and the gap between them."""

    squares: FloatArray
    x: FloatArray
    loss: float


def nearest_map(squares: FloatArray, ndim: int) -> Projected:
    """The loss is ‖C − XX'‖² / (tr C)²."""
    squares = squares / squares.mean()
    values = spectrum(squares)[0]
    rest = np.r_[np.minimum(values[:ndim], 0), values[ndim:]] / values.sum()
    return Projected(squares, coordinates(squares, ndim), float(rest @ rest))


def alternating_projection(
    space: Geometry, start: FloatArray, control: Control, budget: Budget
) -> Run[Projected]:
    """Project in turn on the monotone matrices of fixed trace and on those of low rank."""
    n, m = space.n, space.m
    # ‖J E J‖ is the least of ‖E − u1' − 1u'‖ over u, which keeps the quadratic form sparse.
    ends = (np.tile(np.arange(m), 2), np.r_[space.first, space.second])
    residual = sparse.csr_array(
        sparse.hstack([space.basis, sparse.csr_array((-np.ones(2 * m), ends))])
    )
    diagonal = sparse.diags_array(np.r_[np.zeros(space.dimension), np.full(n, 2.0)])
    quadratic = residual.T @ residual + diagonal
    mean = np.r_[np.full(m, 1 / m) @ space.basis, np.zeros(n)][None]
    greater = sparse.hstack([space.greater, sparse.csr_array((space.greater.shape[0], n))])
    ndim, sizes = start.shape[1], space.basis.power(2).sum(axis=0)  # the basis is orthogonal

    def project(squares: FloatArray, state: Projected) -> Projected | None:
        """The move from `state` is found in units of its gap, to keep its precision."""
        known, gap = state.squares @ space.basis / sizes, max(math.sqrt(state.loss), 1e-4)
        blocks = [("zero", mean, 0.0), ("nonnegative", greater, -(space.greater @ known) / gap)]
        linear = (state.squares - squares) @ residual / gap
        answer = conic.solve(linear, blocks, budget, quadratic, 1e-10)
        if not answer.solved:
            return None
        move = 0.0 if answer.z is None else gap * answer.z[: space.dimension]
        return nearest_map(space.basis @ (known + move), ndim)

    def stepper() -> Callable[[Projected], Projected]:
        previous, streak = np.empty(0), 0

        def step(state: Projected) -> Projected:
            """Plain steps crawl, so Nesterov's momentum is tried first."""
            nonlocal previous, streak
            here, found = pdist(state.x, "sqeuclidean"), None
            if streak > 1:
                found = project(here + (streak - 1) / (streak + 2) * (here - previous), state)
                if found is None or found.loss > (1 - control.eps) * state.loss:
                    found, streak = None, 0
            previous, streak = here, streak + 1
            if (found := found or project(here, state)) is None:  # no proof of a minimum
                return replace(state, loss=math.inf)
            return state if 0 < found.loss - state.loss < _NOISE * state.loss + _PERFECT else found

        return step

    def escape(state: Projected, _: list[float]) -> Projected | None:
        """Twins and grids lead to saddles, from which a nudged map descends further."""
        nudged = state.x + _NUDGE * np.random.default_rng(0).standard_normal(state.x.shape)
        trial, step = project(pdist(nudged, "sqeuclidean"), state) or state, stepper()
        for _step in range(control.itmax):
            if trial.loss < (1 - 100 * control.eps - _NOISE) * state.loss:
                return trial
            trial, before = step(trial), trial
            if trial.loss >= (1 - control.eps) * before.loss:
                break
        return None

    inside = nearest_map(space.conditions.inside, ndim)
    squares = pdist(start, "sqeuclidean")
    first = project(squares / squares.mean(), replace(inside, loss=1.0)) or inside
    return iterate(
        stepper(), first, control, finished=lambda state: state.loss < _PERFECT, escape=escape
    )


def _steps(order: PartialOrder) -> FloatArray:
    return cutting.steps(order, "Sydow's method", "alternating_projection needs no edges.")


def maximin_products(space: Geometry) -> FloatArray:
    """The Abelson-Tukey solution of the order's cone, Euclidean or not, as squared distances."""
    if space.conditions.degree:
        edges = cutting.OuterCone(space, "Sydow's method with degree above 0").edges
    else:
        edges = cutting.unit_solutions(space, _steps(space.order))
    return polyhedra.maximin_weights(space.direction(edges)) @ edges


def maximin_scores(order: PartialOrder) -> FloatArray:
    """The Abelson-Tukey scores of the pairs, from 1 up; NaN for pairs outside the order."""
    ranked = np.isin(order.classes, np.r_[order.above, order.below])
    steps = _steps(order)[:, ranked]
    if not ranked.any() or not steps.all(axis=1).any():
        raise InputError(
            "Scores for the distances need comparisons that link all the compared pairs, and "
            "this order falls into unrelated parts. Pass space='products'."
        )
    steps = steps[np.ptp(steps, axis=1) > 0]
    directions = unit_rows(steps - steps.mean(axis=1, keepdims=True))
    found = polyhedra.maximin_weights(directions) @ directions
    scores = np.full(len(ranked), np.nan)
    scores[ranked] = 1 + (found - found.min()) / np.ptp(found)
    return scores
