"""Tests whether a fit is better than one to shuffled data."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import overheard, warn
from smacofpy._typing import BoolArray, FloatArray, IndexArray, Seed
from smacofpy.errors import InputError, InputWarning, OptionError
from smacofpy.inference.raw_data import MethodDat, RawData
from smacofpy.inference.refits import (
    Draw,
    Outcome,
    Refitter,
    Repeats,
    gather,
    in_the_background,
    null_stresses,
    require_free_data,
    require_one_table,
)
from smacofpy.inference.reweighting import WeightRule
from smacofpy.inference.significance import PermutationResult
from smacofpy.models.unfolding.result import UnfoldingResult
from smacofpy.proximities.directed import DirectedDissimilarities
from smacofpy.proximities.dissimilarities import Dissimilarities
from smacofpy.results.mds import MdsResult


def permtest(
    object: Any,
    data: Any = None,
    *,
    method_dat: MethodDat | None = None,
    nrep: int = 100,
    method: str | float = "corr",
    verbose: bool = False,
    rng: Seed = None,
    n_jobs: int | None = None,
) -> PermutationResult:
    """Test a fit against fits to shuffled data, made with the same options.

    Without `data`, the dissimilarities are shuffled among the pairs that count, and in a row-
    conditional fit within each row. With `data`, each of its columns is shuffled by itself, which
    tests whether the objects are related at all.

    Weights that `diss_weights` could have made, such as 1/δ, are made anew for each shuffle. Others
    that rise or fall with the dissimilarities move with them, and the rest stay with their pairs.

    Parameters
    ----------
    object : MdsResult or UnfoldingResult
        The fit.
    data : DataFrame or array_like, optional
        The cases behind the dissimilarities, as in `bootmds`. Not for unfolding.
    method_dat : str or callable, optional
        With `data`, as in `bootmds`; "pearson" by default. For unfolding, shuffle within the
        "rows" (the default) or over the "full" table.
    nrep : int, default 100
        The number of shuffles. The smallest possible p-value is ``1 / (nrep + 1)``.
    method, verbose, rng, n_jobs
        As in `bootmds`.

    Returns
    -------
    PermutationResult

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.mds(smacofpy.datasets.load("ekman"))
    >>> smacofpy.permtest(fit, nrep=99, rng=1).pval
    0.01
    """
    repeats = Repeats.checked(nrep, rng, n_jobs, verbose)
    if isinstance(object, UnfoldingResult):
        if data is not None:
            raise OptionError("An unfolding holds its own table of cases. Leave data out.")
        return _of_unfolding(object, "rows" if method_dat is None else method_dat, repeats)
    fit = require_one_table(object, "permtest", ", or of unfolding")
    require_free_data(fit, "permtest")
    if data is not None:
        method_dat = "pearson" if method_dat is None else method_dat
        draw: Draw = partial(_shuffled_cases, RawData.checked(fit, data, method_dat, method))
        shuffled = "each column of the data"
        if rule := WeightRule.of(fit):
            draw, shuffled = _reweighted(rule, draw, shuffled)
        elif _have_weights_that_follow(fit):
            warn(
                "The weights rise or fall with the dissimilarities, by a rule that is none of "
                "diss_weights. They stay in place as the data are shuffled, which biases the "
                "p-value. Leave data out, so that they move with the dissimilarities.",
                InputWarning,
            )
    elif method_dat is not None:
        raise OptionError("method_dat says how data gave the dissimilarities. Pass data too.")
    else:
        draw, shuffled = shuffler(fit)
    return PermutationResult(
        stress_obs=fit.stress,
        nobj=fit.nobj,
        _stresses=null_stresses(Refitter.of(fit), draw, repeats, "Permutation"),
        _shuffled=shuffled,
        _options={"method_dat": method_dat, "method": method, **repeats.options},
    )


def _of_unfolding(fit: UnfoldingResult, method_dat: Any, repeats: Repeats) -> PermutationResult:
    by_row = _checks.choice("method_dat", method_dat, ("rows", "full")) == "rows"
    values, weights = fit._data.values, fit.weightmat.to_numpy()
    moving = _follow(weights[weights > 0], values[weights > 0])
    work = partial(_unfold_shuffled, fit, by_row, moving)
    outcomes = gather(work, repeats.seeds, repeats.n_jobs, repeats.verbose, "Permutation")
    shuffled = "the cells of each row" if by_row else "all cells"
    return PermutationResult(
        stress_obs=fit.stress,
        nobj=fit.nind,
        _stresses=np.array([outcome.stress for outcome in outcomes]),
        _shuffled=shuffled + ", with their weights" * moving,
        _options={"method_dat": method_dat, **repeats.options},
        _congruences=pd.DataFrame(np.array([one.detail for one in outcomes]), None, fit._data.rows),
    )


def _unfold_shuffled(fit: UnfoldingResult, by_row: bool, moving: bool, seed: int) -> Outcome:
    data = fit._data
    rows = np.arange(fit.nind)[:, None] if by_row else 0
    order = _shuffle(~np.isnan(data.counted), rows, np.random.default_rng(seed))
    changes = in_the_background(fit._options)
    if moving:
        changes["weightmat"] = fit.weightmat.to_numpy().take(order)
    try:
        with overheard() as doubts:
            refit = fit.refit(data.frame(data.values.take(order)), **changes)
    except InputError as problem:
        raise InputError(f"A shuffled table cannot be fitted: {problem}") from problem
    # Unlike in mds, a degenerate map has next to no Stress-1, and so distorts the test.
    return Outcome(refit.stress, doubts, refit.congvec.to_numpy())


def shuffler(fit: MdsResult) -> tuple[Draw, str]:
    """Draws of the fit's dissimilarities in another order, and what they shuffle in words."""
    values, weights = fit._data.values, fit._weights
    if weights is None:
        return partial(_shuffled, values), "the dissimilarities"
    by_row = isinstance(fit._data, DirectedDissimilarities)
    shuffled = "the cells of each row" if by_row else "the dissimilarities that count"
    if rule := WeightRule.of(fit):
        draw = partial(_shuffled_among, fit._data, 1.0 - np.isnan(values), False)
        return _reweighted(rule, draw, shuffled if by_row else "the dissimilarities")
    moving = _have_weights_that_follow(fit)
    draw = partial(_shuffled_among, fit._data, weights, moving)
    return draw, shuffled + ", with their weights" * moving


def _reweighted(rule: WeightRule, draw: Draw, shuffled: str) -> tuple[Draw, str]:
    return partial(rule.applied_to, draw), f"{shuffled}, with new weights by {rule}"


def _have_weights_that_follow(fit: MdsResult) -> bool:
    weights = fit._weights
    return weights is not None and _follow(weights[weights > 0], fit._data.values[weights > 0])


def _follow(weights: FloatArray, values: FloatArray) -> bool:
    """Whether the weights are a monotone function of the values, and not a constant one."""
    order = values.argsort()
    steps = np.diff(weights[order])
    if not steps.any() or steps[np.diff(values[order]) == 0].any():
        return False
    return bool((steps >= 0).all() or (steps <= 0).all())


def _shuffled(values: FloatArray, source: np.random.Generator) -> tuple[FloatArray, dict[str, Any]]:
    return source.permutation(values), {}


def _shuffled_among(
    data: Dissimilarities, weights: FloatArray, moving: bool, source: np.random.Generator
) -> tuple[FloatArray, dict[str, Any]]:
    by_row = isinstance(data, DirectedDissimilarities)
    order = _shuffle(weights > 0, data.pair_indices()[0] if by_row else 0, source)
    moved = data.square(weights[order]).fillna(0.0) if by_row and moving else weights[order]
    return data.values[order], {"weightmat": moved} if moving else {}


def _shuffle(counted: BoolArray, rows: IndexArray | int, source: np.random.Generator) -> IndexArray:
    """Flat positions, of which the counted ones are shuffled within their rows, which ascend."""
    order = np.arange(counted.size).reshape(counted.shape)
    cells, groups = order[counted], np.broadcast_to(rows, counted.shape)[counted]
    order[counted] = cells[np.lexsort((source.random(len(cells)), groups))]
    return order


def _shuffled_cases(raw: RawData, source: np.random.Generator) -> tuple[FloatArray, dict[str, Any]]:
    return raw.dissimilarities(source.permuted(raw.cases, axis=0)), {}
