"""Weights that are a function of the dissimilarities."""

import math
from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._memory import require_memory
from smacofpy._messages import warn
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError, InputWarning, OptionError
from smacofpy.proximities.condensed import describe_pairs
from smacofpy.proximities.dissimilarities import Dissimilarities, as_dissimilarities
from smacofpy.proximities.observations import Metric

_TYPES = ("unif", "knn", "power", "unifpower")
_TIED = 1e-12  # relative difference within which two dissimilarities are one value


def diss_weights(
    delta: Any,
    *,
    type: str = "unif",
    k: int | None = None,
    power: float = 0,
    metric: Metric | None = None,
    symmetrize: str | bool | None = None,
) -> pd.DataFrame:
    """Compute weights from dissimilarities, to pass to a fit as `weightmat`.

    Parameters
    ----------
    delta : DataFrame or array_like
        Dissimilarities, in any form that `mds` takes.
    type : {"unif", "knn", "power", "unifpower"}, default "unif"
        "unif" flattens the weighted histogram of the dissimilarities: each distinct value gets
        the stretch of the range that is nearest to it, shared among its ties, and the mean weight
        is 1. "knn" gives 1 to a pair if either object is among the `k` nearest of the other, and
        else 0; of equally near objects the earlier rows are taken. "power" is ``delta**power``.
        "unifpower" is the product of "unif" and "power".
    k : int, optional
        The number of neighbours for "knn"; a quarter of the objects, rounded up, by default.
    power : float, default 0
        The exponent for "power" and "unifpower". Under a negative one, a dissimilarity of zero
        counts as the smallest positive one, with a warning.
    metric, symmetrize : optional
        As in `mds`.

    Returns
    -------
    DataFrame
        Symmetric weights, with 0 on the diagonal and for missing pairs.

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.diss_weights([1, 2, 4], type="power", power=-1)
         0     1     2
    0  0.0  1.00  0.50
    1  1.0  0.00  0.25
    2  0.5  0.25  0.00
    """
    type = _checks.choice("type", type, _TYPES)
    power = _checks.number("power", power, least=-math.inf)
    if power and "power" not in type:
        warn(f"power is ignored by type={type!r}. Pass type='power' to use it.", InputWarning)
    if k is not None and type != "knn":
        warn(f"k is ignored by type={type!r}. Pass type='knn' to use it.", InputWarning)
    data = as_dissimilarities(delta, metric=metric, symmetrize=symmetrize)
    require_memory(40 * data.n**2, f"A table of weights for {data.n:,} objects")
    return data.square(pair_weights(data, type, k, power))


def pair_weights(data: Dissimilarities, type: str, k: int | None, power: float) -> FloatArray:
    """As `diss_weights`, with one weight for each of `data.values`."""
    if type == "knn":
        return _neighbours(data, k)
    observed = ~np.isnan(data.values)
    weights = observed.astype(np.float64)
    if "unif" in type:
        weights[observed] = _uniform(data.values[observed])
    if "power" in type:
        weights[observed] *= _powers(data, power)[observed]
    return weights


def _uniform(values: FloatArray) -> FloatArray:
    order = np.argsort(values)
    ordered = values[order] / values[order[-1]]
    starts = np.flatnonzero(np.diff(ordered, prepend=-1.0) > _TIED * ordered)
    if len(starts) == 1:
        return np.ones(len(values))
    levels, ties = ordered[starts], np.diff(starts, append=len(values))
    gaps = np.diff(levels)
    stretches = (np.append(gaps, 0) + np.append(0, gaps)) / (2 * gaps.sum())
    weights = np.empty(len(values))
    weights[order] = np.repeat(len(values) * stretches / ties, ties)
    return weights


def _powers(data: Dissimilarities, power: float) -> FloatArray:
    values = data.values
    if power < 0 and (zero := values == 0).any():
        smallest = values[values > 0].min()
        warn(
            f"A negative power of zero is infinite, so the zero dissimilarities were weighted as "
            f"the smallest positive one, {smallest:g}: "
            f"{describe_pairs(zero, None, data.labels, data.n, data.pairs)}.",
            InputWarning,
        )
        values = np.maximum(values, smallest)
    with np.errstate(over="ignore", under="ignore"):
        powers = values**power
    if not np.finfo(np.float64).tiny <= np.nanmax(powers[values > 0]) < np.inf:
        raise InputError(
            f"delta**{power:g} is beyond the range of floating point. Divide delta by a typical "
            "value first: a common factor in the weights does not change the map."
        )
    return powers


def _neighbours(data: Dissimilarities, k: int | None) -> FloatArray:
    k = math.ceil(data.n / 4) if k is None else _checks.integer("k", k)
    if k >= data.n:
        raise OptionError(f"k={k} is too many: each object has {data.n - 1:,} others. Lower k.")
    square = data.square(data.values, diagonal=np.nan).to_numpy()
    nearest = np.argsort(square, axis=1, kind="stable")[:, :k]  # NaN sorts last
    near = np.zeros(square.shape, dtype=bool)
    np.put_along_axis(near, nearest, True, axis=1)
    return ((near | near.T)[data.pair_indices()] & ~np.isnan(data.values)).astype(np.float64)
