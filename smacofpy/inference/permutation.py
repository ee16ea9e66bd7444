"""Tests whether a fit is better than one to shuffled data."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy._typing import FloatArray, Seed
from smacofpy.errors import InputWarning, OptionError
from smacofpy.inference.raw_data import MethodDat, RawData
from smacofpy.inference.refits import Repeats, by_chance
from smacofpy.inference.significance import PermutationResult
from smacofpy.proximities.shuffles import follow, reweighted
from smacofpy.results.iterative import IterativeResult, record_of
from smacofpy.results.resampling import Chance, NotApplicableError, resampling_of
from smacofpy.results.table_resampling import require_free_data, weight_rule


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
    tests whether the objects are related at all. In a three-way fit each source is shuffled by
    itself. In `pom_mds` each question gets a random answer, and 1 − φ takes the place of stress.

    Weights that `diss_weights` could have made, such as 1/δ, are made anew for each shuffle. Others
    that rise or fall with the dissimilarities move with them, and the rest stay with their pairs.

    Parameters
    ----------
    object : result of a fit
        Of one square table, `cluster_mds`, an unfolding, a three-way model or `pom_mds`.
    data : DataFrame or array_like, optional
        The cases behind the dissimilarities, as in `bootmds`. Only for one square table.
    method_dat : str or callable, optional
        With `data`, as in `bootmds`; "pearson" by default. For unfolding, shuffle within the
        "rows" (the default) or over the "full" table; in a three-way one, that of each source.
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
    study = resampling_of(object, "permtest")
    options = {"method_dat": method_dat, "method": method}
    if data is not None:
        if study.table is None:
            raise NotApplicableError(
                f"This fit ({object.model}) holds its own cases, which permtest shuffles. Leave "
                "data out."
            )
        options["method_dat"] = method_dat = "pearson" if method_dat is None else method_dat
        chance = _of_cases(object, data, method_dat, method)
    elif study.methods:
        how = study.methods[0] if method_dat is None else method_dat
        options = {"method_dat": how}
        chance = study.chance("permtest", _checks.choice("method_dat", how, study.methods))
    elif method_dat is None:
        chance = study.chance("permtest")
    elif study.table is None:
        raise NotApplicableError("These data are shuffled in one way only. Leave method_dat out.")
    else:
        raise OptionError("method_dat says how data gave the dissimilarities. Pass data too.")
    if isinstance(record_of(object).options.get("init"), IterativeResult):
        warn(
            "This fit went on from an earlier one, a start that suits the real data and no "
            "shuffle, so the p-value may be too small. Test "
            f"fit.refit(init={study.own_start!r}).",
            InputWarning,
        )
    outcomes = by_chance(study, chance.draw, repeats, "Permutation")
    congruences = None
    if (own := study.congruences(object)) is not None:
        congruences = pd.DataFrame(np.array([one.detail for one in outcomes]), None, own.index)
    return PermutationResult(
        stress_obs=study.loss(object),
        nobj=study.size,
        _stresses=np.array([outcome.stress for outcome in outcomes]),
        _shuffled=chance.shuffled,
        _options=options | repeats.options,
        _congruences=congruences,
        _figure=study.figure,
    )


def _of_cases(
    fit: IterativeResult, data: Any, method_dat: MethodDat, method: str | float
) -> Chance:
    require_free_data(fit, "permtest")
    draw = partial(_shuffled_cases, RawData.checked(fit, data, method_dat, method))
    rule, record = weight_rule(fit), record_of(fit)
    if not rule and record.weights is not None and follow(record.weights, record.data.values):
        warn(
            "The weights rise or fall with the dissimilarities, by a rule that is none of "
            "diss_weights. They stay in place as the data are shuffled, which biases the "
            "p-value. Leave data out, so that they move with the dissimilarities.",
            InputWarning,
        )
    return Chance(*reweighted(rule, draw, "each column of the data"))


def _shuffled_cases(raw: RawData, source: np.random.Generator) -> tuple[FloatArray, dict[str, Any]]:
    return raw.dissimilarities(source.permuted(raw.cases, axis=0)), {}
