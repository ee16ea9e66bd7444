"""Stress by number of dimensions, beside that of random data."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from smacofpy import _checks
from smacofpy._messages import overheard, warn
from smacofpy._typing import Seed
from smacofpy.errors import OptionError
from smacofpy.inference.permutation import shuffler
from smacofpy.inference.random_stress import uniform
from smacofpy.inference.refits import (
    Draw,
    Refitter,
    Repeats,
    null_stresses,
    require_free_data,
    require_one_table,
)
from smacofpy.inference.reweighting import WeightRule
from smacofpy.inference.significance import ScreeResult
from smacofpy.models.mds.fit import mds
from smacofpy.results.base import Result
from smacofpy.results.mds import MdsResult

_MOST_UNASKED = 6


def scree(
    delta: Any,
    ndim: int | Iterable[int] | None = None,
    *,
    nrep: int = 20,
    random: str = "permuted",
    verbose: bool = False,
    rng: Seed = None,
    n_jobs: int | None = None,
    **options: Any,
) -> ScreeResult:
    """Fit in 1, 2, 3, ... dimensions, and do the same with random data.

    Stress always falls with more dimensions. A dimension is worth keeping while stress falls
    faster than that of random data does.

    Parameters
    ----------
    delta : DataFrame, array_like or MdsResult
        Anything that `mds` takes, or a fit, whose data and options are used.
    ndim : int or iterable of int, optional
        The most dimensions, or the numbers to try. By default up to 6, or half the objects.
    nrep : int, default 20
        The number of random tables; the same ones serve every dimension. 0 leaves them out.
    random : {"permuted", "uniform"}, default "permuted"
        Shuffle the dissimilarities as `permtest` does, or draw them as `randomstress` does.
        Gaps are kept, and weights are treated as in `permtest`.
    verbose, rng, n_jobs
        As in `bootmds`. `rng` also serves random starts.
    **options
        Options of `mds`, such as `type`, `weightmat` and `metric`.

    Returns
    -------
    ScreeResult

    Examples
    --------
    >>> import smacofpy
    >>> curve = smacofpy.scree(smacofpy.datasets.load("ekman"), 3, type="ordinal", rng=1)
    >>> curve.stress.round(2).tolist()
    [0.27, 0.02, 0.02]
    """
    repeats = Repeats.checked(nrep, rng, n_jobs, verbose, least=0)
    random = _checks.choice("random", random, ("permuted", "uniform"))
    counts = _counts(ndim)
    if isinstance(delta, Result):
        fit = require_one_table(delta, "scree")
        if "ndim" not in fit._options:
            raise OptionError(f"scree varies ndim, and a {type(fit).__name__} has no such option.")
        refit = partial(fit.refit, **options)
    else:
        refit = partial(mds, delta, rng=repeats.rng, **options)
    init = options.get("init", delta._options.get("init") if isinstance(delta, MdsResult) else None)
    if init is not None and not isinstance(init, str):
        raise OptionError("A given start suits one number of dimensions. Pass init='torgerson'.")

    fits = [_fit_in(counts[0] if counts else 1, refit)]
    if repeats.seeds:
        require_free_data(fits[0], "scree with nrep above 0")
    counts = counts or list(range(1, min(_MOST_UNASKED, fits[0].nobj // 2) + 1))
    _checks.dimensions(counts[-1], fits[0].nobj)
    fits += [_fit_in(count, fits[0].refit) for count in counts[1:]]
    draw = _random_tables(fits[0], random)
    chance = [
        null_stresses(Refitter.of(fit), draw, repeats, f"{fit.ndim}-D random table") for fit in fits
    ]
    return ScreeResult(
        fits, np.array(chance), {"ndim": counts, "random": random, **repeats.options}
    )


def _random_tables(fit: MdsResult, random: str) -> Draw:
    if random == "permuted":
        return shuffler(fit)[0]
    draw, rule = partial(uniform, fit._data.values), WeightRule.of(fit)
    return partial(rule.applied_to, draw) if rule else draw


def _counts(ndim: Any) -> list[int]:
    """The numbers of dimensions, rising; empty if the data are to decide."""
    if ndim is None:
        return []
    if not np.iterable(ndim):
        return list(range(1, _checks.integer("ndim", ndim) + 1))
    if counts := sorted({_checks.integer("Each of ndim", count) for count in ndim}):
        return counts
    raise OptionError("ndim is empty. Give the most dimensions, or the numbers to try.")


def _fit_in(ndim: int, refit: Any) -> MdsResult:
    with overheard() as doubts:
        fit: MdsResult = refit(ndim=ndim)
    for doubt in doubts:
        warn(f"With ndim={ndim}: {doubt}", type(doubt))
    return fit
