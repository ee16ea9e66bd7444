"""Unfolding on a line: scaling in which only the pairs of a row and a column count."""

from typing import Any

import numpy as np
import pandas as pd

from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray, Seed
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import InputError
from smacofpy.models.registry import model
from smacofpy.proximities.tables import align_table, as_configuration, as_table
from smacofpy.proximities.weights import require_connected
from smacofpy.unidimensional.result import LineUnfoldingResult, Rectangle
from smacofpy.unidimensional.scaling import LineOptions, fitted_line


@model
def line_unfolding(
    delta: Any,
    weightmat: Any = None,
    method: str = "auto",
    *,
    init: Any = "torgerson",
    n_starts: int | None = None,
    time_limit: float | None = None,
    itmax: int = 1000,
    verbose: bool = False,
    rng: Seed = None,
    n_jobs: int | None = None,
    n_threads: int | None = None,
) -> LineUnfoldingResult:
    """Place the rows and the columns of a table on one line (metric unfolding).

    This is `uniscale` of all rows and columns, with weight 0 within each of the two sets. Its
    limits for unequal weights apply, to the number of rows plus the number of columns.

    Parameters
    ----------
    delta : DataFrame or array_like
        The dissimilarity of each row, such as a judge, to each column. NaN is missing.
    weightmat : DataFrame or array_like, optional
        A non-negative weight for each cell, aligned by label.
    method : str, default "auto"
        Any method of `uniscale`.
    init : {"torgerson", "random"}, a pair of coordinate vectors, or a fit's `conf`
        The first start. A pair holds the rows' coordinates and then the columns'.
    n_starts, time_limit, itmax, verbose, rng, n_jobs, n_threads
        As in `uniscale`.

    Returns
    -------
    LineUnfoldingResult

    Examples
    --------
    >>> from smacofpy.unidimensional import line_unfolding
    >>> fit = line_unfolding([[1, 3, 7], [2, 0, 4], [6, 4, 0]])
    >>> round(fit.stress, 6), fit.optimal, fit.conf_row.shape
    (0.0, True, (3, 1))
    """
    options = LineOptions.checked(locals())
    data = delta if isinstance(delta, Rectangle) else _rectangle(delta)
    weights = (~np.isnan(data.values)).astype(float)
    if weightmat is not None:
        cells = align_table(
            weightmat, data.row_labels, data.column_labels, name="weightmat", allow_negative=False
        )
        weights = np.where(weights > 0, cells.to_numpy().ravel(), 0.0)
        if np.isnan(weights).any():
            raise InputError(
                "weightmat is missing for observed cells. Give those weight 0 or more."
            )
    require_connected(weights, data, "The observed cells with a positive weight")
    if not ((weights > 0) & (data.values > 0)).any():
        raise InputError("All dissimilarities that count are zero, so there is nothing to map.")
    if isinstance(init, tuple | list) and len(init) == 2:
        sides = zip(init, (data.row_labels, data.column_labels), strict=True)
        init = np.vstack([as_configuration(x, labels, ndim=1) for x, labels in sides])
    elif not isinstance(init, str):
        init = as_configuration(init, data.labels, ndim=1)
    options = options.resolved(init=init, weightmat=None if weightmat is None else weights)
    solution, start, repeat, seriation = fitted_line(
        data, weights, Scaling(), options, _completed(data, weights)
    )
    return LineUnfoldingResult(data, weights, solution, start, repeat, line_unfolding, seriation)


def _rectangle(delta: Any) -> Rectangle:
    table = as_table(delta, name="delta", allow_negative=False)
    rows, columns = table.index.copy(), table.columns.copy()
    labels = pd.MultiIndex.from_tuples(
        [("row", label) for label in rows] + [("column", label) for label in columns]
    )
    first, second = np.indices(table.shape).reshape(2, -1)
    values = table.to_numpy().ravel()
    gaps = bool(np.isnan(values).any())
    return Rectangle(
        labels,
        values,
        gaps,
        True,
        (first, second + len(rows)),
        row_labels=rows,
        column_labels=columns,
    )


def _completed(data: Rectangle, weights: FloatArray) -> FloatArray:
    """All pairs, condensed. Within a set, the least that the triangle inequality allows."""
    from scipy.spatial.distance import pdist, squareform

    require_memory(24 * data.n**2, f"Unfolding {data.n:,} rows and columns")
    counted = weights > 0
    table = np.where(counted, data.values, data.values[counted].mean()).reshape(
        len(data.row_labels), -1
    )
    rows, columns = (squareform(pdist(side, "chebyshev")) for side in (table, table.T))
    return squareform(np.block([[rows, table], [table.T, columns]]), checks=False)
