"""How much a map would change with another sample of cases."""

from functools import partial
from typing import Any

import numpy as np

from smacofpy import _checks
from smacofpy._messages import overheard
from smacofpy._typing import Seed
from smacofpy.errors import InputError, InputWarning
from smacofpy.inference.raw_data import MethodDat, RawData
from smacofpy.inference.refits import (
    Outcome,
    Refitter,
    Repeats,
    best_rotations,
    gather,
    require_comparable_maps,
    require_free_data,
    require_one_table,
)
from smacofpy.inference.reweighting import WeightRule
from smacofpy.inference.stability import BootstrapResult
from smacofpy.tools.procrustes import standardized

_MOST_DRAWS = 50


def bootmds(
    object: Any,
    data: Any,
    *,
    method_dat: MethodDat = "pearson",
    nrep: int = 100,
    alpha: float = 0.05,
    method: str | float = "corr",
    verbose: bool = False,
    rng: Seed = None,
    n_jobs: int | None = None,
) -> BootstrapResult:
    """Bootstrap a map: resample the cases behind its dissimilarities, and fit again.

    Each refit has the options of `object`, and is moved onto its map by Procrustes. Weights that
    `diss_weights` could have made are made anew for each sample.

    Parameters
    ----------
    object : MdsResult
        The fit.
    data : DataFrame or array_like
        The cases in rows, and a column for each object, matched by label. NaN is missing.
    method_dat : str or callable, default "pearson"
        How `data` gave the dissimilarities: "pearson", "spearman" or "kendall" correlations, R's
        distances "euclidean", "maximum", "manhattan", "canberra" or "binary", another metric of
        SciPy's ``pdist``, or a function from a DataFrame like `data` to dissimilarities.
    nrep : int, default 100
        The number of samples.
    alpha : float, default 0.05
        The interval for stress and the ellipses have level ``1 - alpha``.
    method : str or float, default "corr"
        How `sim2diss` turns correlations into dissimilarities.
    verbose : bool, default False
        Print the stress of each refit.
    rng : int or numpy.random.Generator, optional
        The source of the samples.
    n_jobs : int, optional
        The number of joblib workers. It does not change the answer.

    Returns
    -------
    BootstrapResult

    Warns
    -----
    InputWarning
        If `data` does not give the fitted table, or if samples had to be drawn again.

    Examples
    --------
    >>> import smacofpy
    >>> flowers = smacofpy.datasets.load("iris").drop(columns="species")
    >>> fit = smacofpy.mds(smacofpy.sim2diss(flowers.corr()))
    >>> smacofpy.bootmds(fit, flowers, nrep=20, rng=1).stab > 0.99
    True
    """
    fit = require_one_table(object, "bootmds")
    require_free_data(fit, "bootmds")
    require_comparable_maps(fit, "bootmds")
    alpha = _checks.number("alpha", alpha, 1e-12, 1 - 1e-12)
    repeats = Repeats.checked(nrep, rng, n_jobs, verbose, least=2)
    raw = RawData.checked(fit, data, method_dat, method)
    work = partial(_resample, Refitter.of(fit), raw, WeightRule.of(fit))
    outcomes = gather(work, repeats.seeds, repeats.n_jobs, repeats.verbose, "Bootstrap")

    conf = fit.conf
    target, size = standardized(conf.to_numpy())
    maps = np.array([standardized(outcome.detail)[0] for outcome in outcomes])
    maps = maps @ best_rotations(maps.mT @ target, fit._options)
    maps *= size * (maps * target).sum(axis=(1, 2), keepdims=True)
    return BootstrapResult(
        _conf=conf,
        _maps=maps + conf.to_numpy().mean(axis=0),
        _stresses=np.array([outcome.stress for outcome in outcomes]),
        _options={"method_dat": method_dat, "alpha": alpha, "method": method, **repeats.options},
    )


def _resample(refitter: Refitter, raw: RawData, rule: WeightRule | None, seed: int) -> Outcome:
    source, count = np.random.default_rng(seed), len(raw.cases)
    redrawn = []
    for _ in range(_MOST_DRAWS):
        try:
            with overheard() as doubts:
                values = raw.dissimilarities(raw.cases[source.integers(count, size=count)])
                fit = refitter.fit(values, **(rule.changes(values) if rule else {}))
        except InputError as problem:
            cause = problem
            redrawn = [
                InputWarning(
                    "The sample could not be fitted, as when a column is constant in it, and was "
                    f"drawn again. That understates the spread. The fault was: {problem}"
                )
            ]
        else:
            return Outcome(fit.stress, [*redrawn, *doubts], fit.conf.to_numpy())
    raise InputError(f"{_MOST_DRAWS} samples of data in a row could not be fitted: {cause}")
