"""How much a map would change with another sample of cases."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import overheard
from smacofpy._typing import BoolArray, IndexArray, Seed
from smacofpy.errors import InputError, InputWarning, OptionError
from smacofpy.inference.bootstrap_result import BootstrapResult
from smacofpy.inference.matching import laid_on, laid_on_pins
from smacofpy.inference.raw_data import MethodDat, RawData
from smacofpy.inference.refits import Outcome, Repeats, chosen_units, gather, refitted_points
from smacofpy.proximities.reweighting import WeightRule
from smacofpy.results.iterative import record_of
from smacofpy.results.resampling import NotApplicableError, Resampling, Variant, resampling_of
from smacofpy.results.table_resampling import require_free_data, weight_rule

_MOST_DRAWS = 50


def bootmds(
    object: Any,
    data: Any = None,
    *,
    method_dat: MethodDat = "pearson",
    nrep: int = 100,
    alpha: float = 0.05,
    method: str | float = "corr",
    verbose: bool = False,
    rng: Seed = None,
    n_jobs: int | None = None,
    units: str | None = None,
) -> BootstrapResult:
    """Bootstrap a map: resample its cases, judges or sources, and fit again.

    Each refit has the options of `object`, and is laid on its map: that of the items in an
    unfolding, and the common space in a three-way fit. It is moved only as its model allows, so
    INDSCAL's axes are never rotated, and fixed points stay. For one square table, weights that
    `diss_weights` could have made are made anew for each sample. Other weights go with their judge
    or source.

    Parameters
    ----------
    object : result of a fit
        Of one square table, an unfolding, a three-way model or `pom_mds`.
    data : DataFrame or array_like, optional
        For one square table, and only then: the cases in rows, and a column for each object,
        matched by label. NaN is missing.
    method_dat : str or callable, default "pearson"
        How `data` gave the dissimilarities: "pearson", "spearman" or "kendall" correlations, R's
        distances "euclidean", "maximum", "manhattan", "canberra" or "binary", another metric of
        SciPy's ``pdist``, or a function from a DataFrame like `data` to dissimilarities.
    nrep : int, default 100
        The number of samples.
    alpha : float, default 0.05
        The interval for stress and the plot's regions have level ``1 - alpha``.
    method : str or float, default "corr"
        How `sim2diss` turns correlations into dissimilarities.
    verbose : bool, default False
        Print the stress of each refit.
    rng : int or numpy.random.Generator, optional
        The source of the samples.
    n_jobs : int, optional
        The number of joblib workers. It does not change the answer.
    units : {"rows", "sources", "answers"}, optional
        What to resample, where there is a choice: in `three_way_unfolding` the sources (default) or
        the rows; in `pom_mds` the sources (default, if there are several) or the answers.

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
    study = resampling_of(object, "bootmds")
    if study.table is not None:
        require_free_data(object, "bootmds")
    offered = {name: each for name, each in study.units("bootmds").items() if not each.are_points}
    alpha = _checks.number("alpha", alpha, 1e-12, 1 - 1e-12)
    repeats = Repeats.checked(nrep, rng, n_jobs, verbose, least=2)
    select: Callable[[IndexArray], Variant]
    options: dict[str, Any]
    if study.table is None:
        units, chosen = chosen_units(offered, units, "bootmds")
        if data is not None or method_dat != "pearson" or method != "corr":
            raise NotApplicableError(
                f"bootmds resamples the {units} that this fit holds. Leave data, method_dat and "
                "method out: they are for one square table."
            )
        count, select, options = len(chosen.labels), chosen.select, {"units": units}
    elif data is None or units is not None:
        raise OptionError(
            "One square table holds no judges or sources to resample. Pass the cases that it was "
            "computed from as data, without units; or use jackmds, which needs none."
        )
    else:
        raw = RawData.checked(object, data, method_dat, method)
        count, select = len(raw.cases), partial(_of_cases, raw, weight_rule(object))
        options = {"method_dat": method_dat, "method": method}

    conf = study.points(object)
    work = partial(_resample, study, select, count, conf.index)
    outcomes = gather(work, repeats.seeds, repeats.n_jobs, repeats.verbose, "Bootstrap")
    maps = np.array([outcome.detail for outcome in outcomes])
    if study.table is not None and (pinned := _pinned(object, conf)).any():
        maps = laid_on_pins(conf.to_numpy(), maps, pinned)
    else:
        maps = laid_on(conf.to_numpy(), maps, study.matching)
    return BootstrapResult(
        _conf=conf,
        _maps=maps,
        _stresses=np.array([outcome.stress for outcome in outcomes]),
        _figure=study.figure,
        _options={**options, "alpha": alpha, **repeats.options},
        _stress=study.loss(object),
        _count=count,
    )


def _pinned(fit: Any, conf: pd.DataFrame) -> BoolArray:
    """Which coordinates of one square table's map were given, and not fitted."""
    options = record_of(fit).options
    pins = options.get("fixed_coord", options.get("fixed"))
    if pins is None:
        return np.zeros(conf.shape, dtype=bool)
    return np.asarray(pins.reindex(index=conf.index, columns=conf.columns).notna())


def _of_cases(raw: RawData, rule: WeightRule | None, chosen: IndexArray) -> Variant:
    values = raw.dissimilarities(raw.cases[chosen])
    return values, rule.changes(values) if rule else {}


def _resample(
    study: Resampling,
    select: Callable[[IndexArray], Variant],
    count: int,
    labels: pd.Index,
    seed: int,
) -> Outcome:
    source = np.random.default_rng(seed)
    redrawn = []
    for _ in range(_MOST_DRAWS):
        try:
            with overheard() as doubts:
                fit = study.refit(select(source.integers(count, size=count)))
                points = refitted_points(study, fit, labels)
        except InputError as problem:
            cause = problem
            redrawn = [
                InputWarning(
                    "The sample could not be fitted, as when a column is constant in it, and was "
                    f"drawn again. That understates the spread. The fault was: {problem}"
                )
            ]
        else:
            return Outcome(study.loss(fit), [*redrawn, *doubts], points)
    raise InputError(f"{_MOST_DRAWS} samples of data in a row could not be fitted: {cause}")
