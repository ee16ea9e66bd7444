"""`mds` with another loss than stress."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from smacofpy._parallel import seeds
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.contract import Earlier
from smacofpy.engine.loop import Run
from smacofpy.engine.losses import RELATIVE, ROBUST
from smacofpy.engine.scouting import scouted
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.models.auto_start import default_start, restart_count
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
    init, ndim = default_start(options.init), options.ndim

    def starts(problem: LossProblem, source: Seed) -> tuple[Any, Any, Any]:
        start, given = starting_map(init, data, ndim, source, problem.stress.pairs.threads, weights)
        if isinstance(init, MdsResult):
            start = _resumed(init, start, data, weights, options)
        rivals = [*rival_starts(init, data, weights, ndim)]
        if options.loss in ROBUST and is_classical(init):
            rivals += _without_the_largest(data, weights, ndim)
        return start, rivals, given["init"]

    build = partial(_problem, data, weights, options, Tuning(options.loss, options.loss_scale))
    hopefuls = partial(_hopefuls, data, weights, options)
    solved = solve_table(build, data, weights, options, starts, hopefuls)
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


def _hopefuls(
    data: Dissimilarities,
    weights: FloatArray | None,
    options: MdsOptions,
    problem: LossProblem,
    run: Run[Any],
    ndim: int,
    rng: np.random.Generator,
) -> Iterator[Any]:
    """Low minima of the weighted stress that is most like the loss, and then random maps."""
    table, count = problem.table, restart_count(data.n)
    if options.loss in RELATIVE:
        sizes = np.nan_to_num(data.values / table.data_unit, posinf=0.0)
        like = RELATIVE[options.loss](0.1).stiffness(np.clip(sizes, 0.1, 1e3))
        like = like if weights is None else like * (weights / weights.max())
        threads = table.stress.pairs.threads
        table = SymmetricProblem(data.n, data.values, like, options.scaling, threads, data.pairs)
    # With disparities, a start is spared the steps of unweighted stress that would undo it.
    parts = {"dhat": data.values} if options.loss in RELATIVE else {}
    for point in scouted(table, run.state.x, rng)[: max(count // 4, 2)]:
        yield Earlier(point.x * table.data_unit, parts)
    for seed in seeds(rng, count // 4):
        yield problem.random_start(ndim, seed)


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
