"""Tables in which the dissimilarity from i to j differs from that from j to i."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError, OptionError
from smacofpy.models.mds.fit import mds
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labels import square_labels
from smacofpy.proximities.similarities import has_converted_diagonal
from smacofpy.proximities.tables import finite_numbers, read_cells
from smacofpy.proximities.unweighted import without_unweighted
from smacofpy.results.base import Result, lazy
from smacofpy.results.mds import MdsResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class SymdecompResult(Result):
    """What `symdecomp` returns. `plot` draws a histogram of the sizes of the skew part.

    Examples
    --------
    >>> import smacofpy
    >>> round(smacofpy.symdecomp([[0, 3], [1, 0]]).asymmetry, 6)
    0.2
    """

    _title = "Symmetric and skew-symmetric parts"

    _m: pd.DataFrame
    _n: pd.DataFrame

    @lazy
    def m(self) -> pd.DataFrame:
        """The symmetric part."""
        return self._m

    @lazy
    def n(self) -> pd.DataFrame:
        """The skew-symmetric part."""
        return self._n

    @lazy
    def asymmetry(self) -> float:
        """The share of the skew part in the sum of squares off the diagonal."""
        even, skew = (
            float(np.hypot.reduce(np.nan_to_num(_pairs(part)), initial=0.0))
            for part in (self._m, self._n)
        )
        return float(skew / np.hypot(even, skew)) ** 2 if skew else 0.0

    def _facts(self) -> Mapping[str, object]:
        return {"Objects": f"{len(self._m):,}", "Skew share of squares": self.asymmetry}

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        return {"Mean of each row of the skew part": self._n.mean(axis=1)}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"histogram": _histogram}


@dataclass(frozen=True, repr=False, eq=False)
class DriftResult(Result):
    """What `drift_vectors` returns.

    `plot` draws the map with its arrows. It takes the options of a map, and `adjust`, a factor on
    the arrows.

    Attributes
    ----------
    fitsym : MdsResult
        The fit to the symmetric part.

    Examples
    --------
    >>> import smacofpy
    >>> ax = smacofpy.drift_vectors([[0, 3, 4], [2, 0, 4], [5, 3, 0]]).plot(adjust=2)
    """

    _title = "Drift vectors"

    fitsym: MdsResult
    _parts: SymdecompResult
    _drift: FloatArray

    @property
    def sym(self) -> pd.DataFrame:
        """The symmetric part of the data."""
        return self._parts.m

    @property
    def skewsym(self) -> pd.DataFrame:
        """The skew-symmetric part of the data."""
        return self._parts.n

    @property
    def conf(self) -> pd.DataFrame:
        """The map of the symmetric part."""
        return self.fitsym.conf

    @lazy
    def drift(self) -> pd.DataFrame:
        """Each object's arrow."""
        return pd.DataFrame(self._drift, self.conf.index, self.conf.columns)

    @lazy
    def driftcoor(self) -> pd.DataFrame:
        """The tips of the arrows: ``conf + drift``."""
        return self.conf + self._drift

    @property
    def stress(self) -> float:
        """Stress-1 of `fitsym`."""
        return self.fitsym.stress

    @property
    def niter(self) -> int:
        """The iterations of `fitsym`."""
        return self.fitsym.niter

    @property
    def nobj(self) -> int:
        """The number of objects."""
        return self.fitsym.nobj

    def _facts(self) -> Mapping[str, object]:
        return {**self.fitsym._facts(), **self._parts._facts()}

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        return {"Map and arrows": pd.concat([self.conf, self.drift.add_prefix("drift ")], axis=1)}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"driftplot": _driftplot}


def _pairs(table: pd.DataFrame) -> FloatArray:
    return table.to_numpy()[np.triu_indices(len(table), 1)]


def _histogram(parts: SymdecompResult, ax: Axes | None, **options: Any) -> Axes:
    from smacofpy import plots

    options = {"title": "Asymmetry", "xlabel": "Half the difference of a pair's cells"} | options
    return plots.draw_histogram(np.abs(_pairs(parts.n)), ax, **options)


def _driftplot(
    result: DriftResult,
    ax: Axes | None,
    *,
    plot_dim: Any = (1, 2),
    adjust: float = 1.0,
    **options: Any,
) -> Axes:
    from smacofpy import plots

    arrows = result.drift * _checks.number("adjust", adjust)
    options.setdefault("title", result._title)
    ax = plots.draw_map(result.conf, ax, plot_dim=plot_dim, **options)
    return plots.draw_arrows(arrows, ax, origins=result.conf, plot_dim=plot_dim, labels=False)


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
