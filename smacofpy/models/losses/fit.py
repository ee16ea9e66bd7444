"""`mds` with another loss than stress."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.contract import Earlier
from smacofpy.engine.losses import ROBUST
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.models.degeneracy import warn_if_degenerate
from smacofpy.models.losses.problem import LossProblem, Tuning
from smacofpy.models.mds.options import MdsOptions
from smacofpy.models.square import solve_table
from smacofpy.models.starts import is_classical, rival_starts, starting_map
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.results.iterative import record_of
from smacofpy.results.mds import MdsResult


def loss_fit(
    data: Dissimilarities,
    weights: FloatArray | None,
    options: MdsOptions,
    fitter: Callable[..., Any],
) -> MdsResult:
    init, ndim = options.init, options.ndim

    def starts(problem: LossProblem, source: Seed) -> tuple[Any, Any, Any]:
        start, given = starting_map(init, data, ndim, source, problem.stress.pairs.threads, weights)
        if isinstance(init, MdsResult):
            start = _resumed(init, start, data, weights, options)
        rivals = [*rival_starts(init, data, weights, ndim)]
        if options.loss in ROBUST and is_classical(init):
            rivals += _without_the_largest(data, weights, ndim)
        return start, rivals, given["init"]

    build = partial(_problem, data, weights, options, Tuning(options.loss, options.loss_scale))
    solved = solve_table(build, data, weights, options, starts)
    judged = replace(solved.solution, history=np.array([solved.solution.stress]))
    warn_if_degenerate(judged, data, weights, options.scaling)
    fit: MdsResult = solved.result(fitter)
    return fit


def _problem(
    data: Dissimilarities,
    weights: FloatArray | None,
    options: MdsOptions,
    tuning: Tuning,
    threads: int,
) -> LossProblem:
    table = SymmetricProblem(data.n, data.values, weights, options.scaling, threads, data.pairs)
    return LossProblem(table, tuning)


def _without_the_largest(
    data: Dissimilarities, weights: FloatArray | None, ndim: int
) -> Iterator[FloatArray]:
    """Classical scaling squares the data, so a few cells that are far too large rule it."""
    counted = data.values if weights is None else np.where(weights > 0, data.values, np.nan)
    if (cap := np.nanquantile(counted, 0.7)) > 0:
        capped = replace(data, values=np.minimum(counted, cap))
        yield starting_map("torgerson", capped, ndim, None, 1)[0]


def _resumed(
    fit: MdsResult,
    start: Earlier,
    data: Dissimilarities,
    weights: FloatArray | None,
    options: MdsOptions,
) -> Earlier:
    """With the disparities and the scale of `fit`, if it has these data and this loss."""
    old = record_of(fit)
    same = all(old.options.get(k) == options[k] for k in ("loss", *vars(options.scaling)))
    same = same and old.data.labels.equals(data.labels)
    same = same and np.array_equal(old.data.values, data.values, equal_nan=True)
    if not (same and np.array_equal(np.asarray(old.weights), np.asarray(weights))):
        return start
    parts = {"dhat": fit._pairs.disparities() * old.solution.data_unit}
    if options.loss in ROBUST:
        parts["spread"] = old.solution.loss_scale / ROBUST[options.loss].constant
    return Earlier(start.x, parts)
