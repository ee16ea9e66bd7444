"""Fits external variables into a map, as directions."""

from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import listing
from smacofpy.errors import InputError
from smacofpy.tools.maps import about_objects, made_the_map, map_of
from smacofpy.tools.procrustes import standardized
from smacofpy.tools.variables import BiplotResult


def biplotmds(
    object: Any, extvar: Any, *, scale: bool = True, use: str = "complete"
) -> BiplotResult:
    """Regress each external variable on the coordinates of a map.

    The coefficients give the direction in which the variable rises fastest.

    Parameters
    ----------
    object : result of a fit, DataFrame or array_like
        The map. A three-way fit stands for its group space.
    extvar : DataFrame, Series or array_like
        A column for each variable; NaN is missing. Rows are matched by label, and those that are
        not in the map are ignored.
    scale : bool, default True
        Standardise the variables, and do not only centre them.
    use : {"complete", "pairwise"}, default "complete"
        With gaps, use the objects for which all variables are known, as R does; or for each
        variable all objects for which it is known, which loses less.

    Returns
    -------
    BiplotResult

    Notes
    -----
    As in R, the "complete" regressions pass through the centre of the whole map and the mean of
    all known values. The "pairwise" ones, and all p-values and standard errors, have an intercept
    of their own. Without gaps these are the same.

    The p-values assume independent normal errors. They mean nothing for a variable from which the
    map was made, so it is flagged in `made_map` and its p-value is NaN. Such variables are known
    if the fit had `metric` or `external`, or if a usual metric turns all of `extvar` into the
    fitted table. With any other table or a bare map, leave them untested yourself.

    Examples
    --------
    >>> import smacofpy
    >>> gas = smacofpy.datasets.load("neumann")
    >>> fit = smacofpy.mds(gas, metric="seuclidean")
    >>> bool((smacofpy.biplotmds(fit, gas).r2vec > 0.9).all())
    True
    """
    from statsmodels.regression.linear_model import OLS

    scale = _checks.flag("scale", scale)
    listwise = _checks.choice("use", use, ("complete", "pairwise")) == "complete"
    conf = map_of(object, "object", extvar)
    variables = about_objects(extvar, conf.index, "extvar")
    _require_variation(variables, conf.shape[1], "Drop them.")
    if listwise:
        remedy = "Only complete rows count, unless you pass use='pairwise'."
        _require_variation(variables.dropna(), conf.shape[1], remedy)

    points, size = standardized(conf.to_numpy())
    design = np.column_stack([np.ones(len(points)), points])
    complete = variables.notna().to_numpy().all(axis=1)
    slopes, errors, rows = [], [], []
    observed, fitted = np.full(variables.shape, np.nan), np.empty(variables.shape)
    for k, (name, column) in enumerate(variables.items()):
        known = column.notna().to_numpy()
        cases = complete if listwise else known
        if np.linalg.matrix_rank(design[cases], rtol=1e-10) < design.shape[1]:
            raise InputError(
                f"The objects that count for {listing([name])} do not span all dimensions of the "
                "map, so its direction is undefined. Drop it, or fit fewer dimensions."
            )
        observed[known, k], length = standardized(column.to_numpy()[known])
        test = OLS(observed[cases, k], design[cases], hasconst=True).fit()
        line = OLS(observed[cases, k], points[cases], hasconst=False).fit() if listwise else test
        with np.errstate(divide="ignore"):  # a perfect fit has an infinite F
            rows.append((line.rsquared, test.f_pvalue, np.count_nonzero(cases)))
        unit = np.sqrt(np.count_nonzero(known) - 1) if scale else length
        slopes.append(line.params[-points.shape[1] :] * (unit / size))
        errors.append(test.bse[1:] * (unit / size))
        observed[:, k] *= unit
        fitted[:, k] = line.predict(points if listwise else design) * unit
    tests = pd.DataFrame(rows, variables.columns, ["r2", "pvalue", "nobs"])
    made = np.array(made_the_map(object, variables))
    tests.loc[made, "pvalue"] = np.nan
    return BiplotResult(
        _conf=conf,
        _points=pd.DataFrame(slopes, variables.columns, conf.columns),
        _errors=np.array(errors),
        _tests=tests,
        _observed=observed,
        _fitted=fitted,
        _made=made,
    )


def _require_variation(variables: pd.DataFrame, ndim: int, remedy: str) -> None:
    if len(few := variables.columns[variables.count() < ndim + 2]):
        raise InputError(
            f"In {ndim} dimensions a variable needs values for at least {ndim + 2} objects, and "
            f"these of extvar have fewer: {listing(few.tolist())}. {remedy}"
        )
    if len(constant := variables.columns[variables.max() == variables.min()]):
        raise InputError(
            "These variables of extvar are constant, so they have no direction: "
            f"{listing(constant.tolist())}. {remedy}"
        )
