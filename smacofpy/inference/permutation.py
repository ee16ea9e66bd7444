"""Tests whether a fit is better than one to shuffled data."""

from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import warn
from smacofpy._typing import Seed
from smacofpy.errors import InputWarning, OptionError
from smacofpy.inference.raw_data import MethodDat
from smacofpy.inference.refits import Repeats, by_chance
from smacofpy.inference.shuffled_data import chance_of_data
from smacofpy.inference.significance import PermutationResult
from smacofpy.results.iterative import IterativeResult, record_of
from smacofpy.results.resampling import NotApplicableError, resampling_of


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

    For a fit made with `metric`, each variable is shuffled across the objects, which tests whether
    the variables are related. With `data`, each of its columns is shuffled by itself.

    Otherwise the dissimilarities are shuffled among the pairs that count. That null is narrow:
    distances computed from pure noise reject it too, and a table that looks computed gets a
    warning. In a row-conditional fit the two cells of a pair move together if they clearly agree,
    and else each row is shuffled by itself. In a three-way fit each source is. In `pom_mds` each
    question gets a random answer, and 1 − φ takes the place of stress. The summary states the null.

    Weights that `diss_weights` could have made, such as 1/δ, are made anew for each shuffle. Others
    that rise or fall with the dissimilarities move with them, and the rest stay with their pairs.

    Parameters
    ----------
    object : result of a fit
        Of one square table, `cluster_mds`, an unfolding, a three-way model or `pom_mds`.
    data : DataFrame or array_like, optional
        What the dissimilarities were computed from: objects by variables, such as sites by
        species; or cases by objects, as in `bootmds`. Do not transpose it. Only for one square
        table.
    method_dat : str or callable, optional
        With `data`, as in `bootmds`. The default is "pearson" for objects in the columns, and for
        objects in the rows the fit's `metric`, or else "euclidean". For unfolding, shuffle within
        the "rows" (the default) or over the "full" table; in a three-way one, that of each source.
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
        chance, options["method_dat"] = chance_of_data(object, data, method_dat, method)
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
    if chance.doubt:
        warn(chance.doubt, InputWarning)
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
        _null=chance.null,
        _doubt=chance.doubt,
    )
