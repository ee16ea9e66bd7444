"""Dissimilarities from co-occurrence, by the gravity model."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._memory import require_memory
from smacofpy._messages import listing, warn
from smacofpy.errors import InputError, InputWarning, OptionError
from smacofpy.proximities.tables import as_table
from smacofpy.results.base import Result, lazy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class GravityResult(Result):
    """What `gravity` returns. `plot` draws a histogram of the dissimilarities.

    Attributes
    ----------
    lambda_ : float
        The power.

    Examples
    --------
    >>> import smacofpy
    >>> words = smacofpy.gravity([[1, 2, 0], [1, 1, 1], [0, 1, 5]])
    >>> smacofpy.mds(words.gravdiss).nobj
    3
    """

    _title = "Gravity dissimilarities"

    lambda_: float
    _delta: pd.DataFrame
    _counts: pd.DataFrame

    @lazy
    def gravdiss(self) -> pd.DataFrame:
        """The dissimilarities; NaN for pairs that never occur together."""
        return self._delta

    @lazy
    def weightmat(self) -> pd.DataFrame:
        """1 for pairs that occur together, else 0: the weights that `mds` takes by itself."""
        return (self._counts > 0).astype(float)

    @lazy
    def co_occ(self) -> pd.DataFrame:
        """The number of rows in which both are present; NaN on the diagonal."""
        return self._counts

    def _facts(self) -> Mapping[str, object]:
        n, met = len(self._delta), int(self.weightmat.to_numpy().sum()) // 2
        pairs = f"{met:,} of {n * (n - 1) // 2:,}"
        return {"Objects": f"{n:,}", "Pairs that co-occur": pairs, "Power": self.lambda_}

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        sums = {"co-occurrences": self._counts.sum(), "partners": self.weightmat.sum()}
        return {"By object": pd.DataFrame(sums).astype(int)}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"histogram": _histogram}


def _histogram(result: GravityResult, ax: Axes | None, **options: Any) -> Axes:
    from smacofpy import plots

    delta = result.gravdiss.to_numpy()
    options = {"title": result._title, "xlabel": "Dissimilarity"} | options
    return plots.draw_histogram(delta[np.triu_indices(len(delta), 1)], ax, **options)


def gravity(x: Any, *, lambda_: float = 1.0) -> GravityResult:
    """Make dissimilarities between the columns of a table from how often they occur together.

    With c_ij the number of rows in which both i and j are present, and c_i its sum over the other
    columns j, the dissimilarity is ``sqrt(c_i * c_j / c_ij) ** lambda_``.

    Parameters
    ----------
    x : DataFrame or array_like
        Counts, such as documents by words. Only presence matters.
    lambda_ : float, default 1
        The power. Above 1 it brings out more structure.

    Returns
    -------
    GravityResult
        Pass its `gravdiss` to `mds`. Pairs that never occur together are missing.

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.gravity([[1, 2, 0], [1, 1, 0], [0, 1, 5]], lambda_=2).gravdiss
         0    1    2
    0  0.0  3.0  NaN
    1  3.0  0.0  3.0
    2  NaN  3.0  0.0
    """
    power = _checks.number("lambda_", lambda_, -math.inf)
    # The rows need no names, and may well repeat them.
    rows = x.reset_index(drop=True) if isinstance(x, pd.DataFrame) and not x.index.is_unique else x
    table = as_table(rows, name="x", allow_missing=False, allow_negative=False)
    labels = table.columns
    require_memory(40.0 * len(labels) ** 2, f"Counting the pairs of {len(labels):,} columns")
    present = (table.to_numpy() > 0).astype(np.float64)
    counts = present.T @ present
    np.fill_diagonal(counts, 0)
    masses = counts.sum(axis=1)
    if not masses.any():
        raise InputError(
            "No two columns of x are present in the same row, so none can be compared."
        )
    if not masses.all():
        alone = listing(labels[masses == 0].tolist())
        warn(
            f"These columns of x never occur with another: {alone}. All their dissimilarities are "
            "missing, so drop them before fitting.",
            InputWarning,
        )
    together = counts > 0
    delta = np.full_like(counts, np.nan)
    with np.errstate(over="ignore"):
        delta[together] = (np.outer(masses, masses)[together] / counts[together]) ** (power / 2)
    if np.isinf(delta).any():
        raise OptionError(f"With lambda_={power:g} the dissimilarities overflow. Lower it.")
    np.fill_diagonal(delta, 0)
    np.fill_diagonal(counts, np.nan)
    return GravityResult(power, *(pd.DataFrame(part, labels, labels) for part in (delta, counts)))
