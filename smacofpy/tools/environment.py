"""Fits measurements and categories to a map, and tests each by permutation."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from smacofpy import _checks
from smacofpy._messages import listing, warn
from smacofpy._typing import FloatArray, IndexArray, Seed
from smacofpy.errors import InputError, InputWarning, OptionError
from smacofpy.proximities.mixed import as_frame, as_mixed, is_category
from smacofpy.tools.environment_result import EnvfitResult
from smacofpy.tools.maps import made_the_map, map_of
from smacofpy.tools.permutations import as_strata, reaching, rows_for, shuffles
from smacofpy.tools.procrustes import standardized

_FLAT = 1e-10  # of the longest axis
_COLUMNS_AT_ONCE = 256


def envfit(
    fit_or_map: Any, table: Any, nrep: int = 999, strata: Any = None, rng: Seed = None
) -> EnvfitResult:
    """Show how measurements and categories lie in a map, and test each, as vegan's ``envfit``.

    A measurement gets an arrow, along which it rises fastest; its `r2` is that of its regression
    on the coordinates. A category gets the centroids of its levels; its `r2` is their share of the
    map's sum of squares. `pval` is the share of shuffles that reach this `r2`, counting the data
    as one.

    Parameters
    ----------
    fit_or_map : result of a fit, DataFrame or array_like
        The map. All its dimensions count.
    table : DataFrame, Series or array_like
        A column for each variable. Text, booleans and pandas categoricals are categories. Rows
        are matched by label, and those that are not in the map are ignored. Each variable uses all
        objects for which it is known.
    nrep : int, default 999
        The number of shuffles; 0 for no test.
    strata : str, Series or array_like, optional
        Shuffle only within these groups, such as blocks. The name of a column of `table` takes
        that column out of the variables.
    rng : int or numpy.random.Generator, optional
        The seed of the shuffles.

    Returns
    -------
    EnvfitResult

    Notes
    -----
    A variable that made the map is bound to fit it, so its test means nothing. If the fit had
    `metric` or `external`, such variables are flagged, with a warning. A fit to ready-made
    dissimilarities, or a bare map, cannot tell. The p-values are not adjusted for their number.

    Examples
    --------
    >>> import smacofpy
    >>> iris = smacofpy.datasets.load("iris")
    >>> fit = smacofpy.pcoa(iris.drop(columns="species"), metric="euclidean")
    >>> result = smacofpy.envfit(fit, iris["species"], rng=0)
    >>> result.table.loc["species", ["r2", "pval"]].astype(float).round(3).tolist()
    [0.887, 0.001]
    """
    nrep = _checks.integer("nrep", nrep, least=0)
    seed = int(_checks.generator(rng).integers(2**63))
    conf = map_of(fit_or_map, "fit_or_map", table)
    frame = rows_for(as_frame(table, "table"), conf.index, "table")
    if isinstance(strata, str):
        if strata not in frame.columns:
            raise OptionError(
                f"strata={strata!r} is no column of table, which has {listing(frame.columns)}."
            )
        strata, frame = frame[strata], frame.drop(columns=strata)
    blocks = as_strata(strata, conf.index)
    points = conf.to_numpy()
    variables = _usable(as_mixed(frame, "table"), points)

    together: dict[tuple[bool, bytes], list[int]] = {}  # variables that can share their shuffles
    for k, (_, column) in enumerate(variables.items()):
        together.setdefault((is_category(column), column.notna().to_numpy().tobytes()), []).append(
            k
        )
    r2, reached = np.empty((2, variables.shape[1]))
    for members in together.values():
        for start in range(0, len(members), _COLUMNS_AT_ONCE):
            some = members[start : start + _COLUMNS_AT_ONCE]
            known = variables.iloc[:, some[0]].notna().to_numpy()
            columns = [column[known] for _, column in variables.iloc[:, some].items()]
            r2[some], reached[some] = _tested(points[known], columns, blocks[known], nrep, seed)

    made = made_the_map(fit_or_map, variables)
    if nrep:
        _warn_if_untestable(variables, made, None if strata is None else blocks)
    tests = {
        "kind": [
            "category" if is_category(column) else "number" for _, column in variables.items()
        ],
        "r2": np.minimum(r2, 1.0),
        "pval": (reached + 1) / (nrep + 1) if nrep else np.nan,
        "nobs": variables.count().to_numpy(),
        "made_map": made,
    }
    tested = pd.DataFrame(tests, variables.columns)
    return EnvfitResult(nrep, conf, variables, tested, int(blocks.max()) + 1)


def _usable(variables: pd.DataFrame, points: FloatArray) -> pd.DataFrame:
    """Files of metadata have columns that say nothing, such as barcodes. Leave them out."""
    faults: dict[str, list[Hashable]] = {}
    for name, column in variables.items():
        count, levels = column.count(), column.nunique()
        if levels < 2:
            fault = "constant or blank"
        elif is_category(column) and levels == count:
            fault = "another category for each object"
        elif not is_category(column) and count < points.shape[1] + 2:
            fault = f"fewer than {points.shape[1] + 2} values"
        elif not np.ptp(points[column.notna()], axis=0).any():
            fault = "known only at one point of the map"
        else:
            continue
        faults.setdefault(fault, []).append(name)
    if not faults:
        return variables
    reasons = "; ".join(f"{listing(names)} ({fault})" for fault, names in faults.items())
    kept = variables.drop(columns=[name for names in faults.values() for name in names])
    if kept.empty:
        raise InputError(f"No variable of table can be fitted: {reasons}.")
    warn(f"These variables of table cannot be fitted, and are left out: {reasons}.", InputWarning)
    return kept


def _tested(
    points: FloatArray, columns: list[pd.Series], strata: IndexArray, nrep: int, seed: int
) -> tuple[FloatArray, FloatArray]:
    """The r2 of variables of one kind and without gaps, and how many shuffles reach it.

    Either r2 is the squared length of a projection, so the map is shuffled and not the variables.
    """
    n, shape = len(points), standardized(points)[0]
    terms: Any
    if is_category(columns[0]):
        parts = [_indicators(column) for column in columns]
        terms, sizes = sparse.vstack(parts).tocsr(), [part.shape[0] for part in parts]
    else:
        axes, lengths, _ = np.linalg.svd(shape, full_matrices=False)
        shape = axes[:, lengths > _FLAT * lengths[0]]
        terms = np.array([standardized(column.to_numpy())[0] for column in columns])
        sizes = [1] * len(columns)
    starts = np.cumsum([0, *sizes[:-1]])

    def explained(orders: IndexArray) -> FloatArray:
        squares = sum(np.square(terms @ axis[orders]) for axis in shape.T)
        return np.add.reduceat(squares, starts)

    observed, reached = explained(np.arange(n)[:, None]), np.zeros(len(columns))
    for orders in shuffles(strata, nrep, seed):
        reached += reaching(explained(orders), observed)
    return observed[:, 0], reached


def _indicators(column: pd.Series) -> sparse.csr_array:
    """A row of unit length for each level."""
    codes = pd.factorize(column)[0]
    return sparse.csr_array((np.bincount(codes)[codes] ** -0.5, (codes, np.arange(len(codes)))))


def _warn_if_untestable(
    variables: pd.DataFrame, made: list[bool], strata: IndexArray | None
) -> None:
    if any(made):
        warn(
            f"The map was made from {listing(variables.columns[made].tolist())}, so their p-values "
            "mean nothing. Read their arrows as a description, and pass nrep=0 for no test.",
            InputWarning,
        )
    if strata is not None and (fixed := variables.groupby(strata).nunique().max() < 2).any():
        warn(
            f"Shuffles within strata cannot test {listing(variables.columns[fixed].tolist())}, "
            "which vary only between strata: their p-values are 1. Test the strata's means.",
            InputWarning,
        )
