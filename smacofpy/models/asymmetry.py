"""Tables in which the dissimilarity from i to j differs from that from j to i."""

from typing import Any

import numpy as np
import pandas as pd

from smacofpy.errors import InputError, OptionError
from smacofpy.models.symmetric import mds
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labels import square_labels
from smacofpy.proximities.similarities import has_converted_diagonal
from smacofpy.proximities.tables import finite_numbers, read_cells
from smacofpy.proximities.unweighted import without_unweighted
from smacofpy.results.asymmetry import DriftResult, SymdecompResult


def symdecomp(p: Any) -> SymdecompResult:
    """Split a square table into its symmetric and its skew-symmetric part.

    Parameters
    ----------
    p : DataFrame or array_like
        Any square table. Columns are matched to rows by label. A pair that is missing (NaN) in
        either direction is missing in both parts.

    Returns
    -------
    SymdecompResult
        ``m = (p + p.T) / 2`` and ``n = (p - p.T) / 2``.

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.symdecomp([[0, 5], [1, 0]]).n
         0    1
    0  0.0  2.0
    1 -2.0  0.0
    """
    return _decomposed(p, "p")


def drift_vectors(data: Any, ndim: int = 2, **options: Any) -> DriftResult:
    """Map the symmetric part of a table, and show the rest as an arrow from each object.

    The arrow of object i is the mean, over the others j, of the unit vector from i to j times
    ``(data[j, i] - data[i, j]) / 2``. So it points to the objects that are nearer when seen from i
    than the other way round. As in R, it is then multiplied by √n over the mean of the symmetric
    part. The mean follows the weights of the fit, and so leaves out missing pairs.

    Parameters
    ----------
    data : DataFrame or array_like
        Square, asymmetric dissimilarities, from the row's object to the column's.
    ndim : int, default 2
        The number of dimensions.
    **options
        Options of `mds`, such as `type`, `weightmat`, `init`, `ties`, `itmax` and `eps`.

    Returns
    -------
    DriftResult

    Examples
    --------
    Travel is slower against a wind that blows from the first town to the last:

    >>> import smacofpy
    >>> drift = smacofpy.drift_vectors([[0, 1, 2], [3, 0, 1], [6, 3, 0]], 1)
    >>> way = drift.conf.loc[2, "D1"] - drift.conf.loc[0, "D1"]
    >>> (drift.drift["D1"] * way > 0).tolist()
    [True, True, True]
    """
    for name in {"metric", "symmetrize"} & options.keys():
        raise OptionError(f"drift_vectors splits a square table itself. Leave {name} out.")
    data = familiar(data)
    if has_converted_diagonal(data):
        data = data.mask(np.eye(len(data), dtype=bool), 0.0)
    if options.get("weightmat") is not None:
        data = without_unweighted(data, options["weightmat"], "data")
    parts = _decomposed(data, "data")
    # The mean of the two directions could hide a negative one.
    cells = read_cells(parts.m + parts.n, "data")
    negative = cells.array < -1e-12 * np.fmax.reduce(np.abs(cells.array), axis=None)
    cells.refuse(negative, "negative", "Convert similarities with sim2diss.")
    fit = mds(parts.m, ndim, **options)

    x, weights = fit.conf.to_numpy(), fit.weightmat.to_numpy()
    shares = weights / weights.sum(axis=1, keepdims=True)
    pulls = np.nan_to_num(parts.n.to_numpy().T / np.nanmean(parts.m.to_numpy())) * shares
    drift = np.empty_like(x)
    for k, place in enumerate(x):
        lengths = np.hypot.reduce(x - place, axis=1, initial=0.0)
        apart = lengths > 1e-10 * lengths.max()  # objects in one place have no direction
        drift[k] = (pulls[k, apart] / lengths[apart]) @ (x[apart] - place)
    return DriftResult(fit, parts, drift * np.sqrt(len(x)))


def _decomposed(table: Any, name: str) -> SymdecompResult:
    cells = read_cells(table, name)
    if cells.array.shape != (len(cells.array),) * 2:
        raise InputError(
            f"{name} must be square, with the same objects in its rows and columns, but its shape "
            f"is {cells.array.shape}."
        )
    labels, order = square_labels(cells.rows, cells.columns, name)
    halves = finite_numbers(cells, allow_missing=True) / 2
    if order is not None:
        halves = halves[:, order]
    parts = (pd.DataFrame(part, labels, labels) for part in (halves + halves.T, halves - halves.T))
    return SymdecompResult(*parts)
