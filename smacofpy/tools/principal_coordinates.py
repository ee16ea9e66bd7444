"""Principal coordinates analysis, with its whole spectrum."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.models.mds.classical import torgerson
from smacofpy.order.representation import additive_constant
from smacofpy.proximities.condensed import describe_pairs, unfold
from smacofpy.proximities.dissimilarities import Dissimilarities, as_dissimilarities
from smacofpy.proximities.observations import Metric
from smacofpy.results.base import Result, dimension_names, lazy
from smacofpy.results.ordination import as_ordination

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROUNDING = 1e-12  # of the largest eigenvalue
_QUICKLY_SOLVED = 2000  # objects; printing or drawing a larger map must not cost its spectrum


@dataclass(frozen=True, repr=False, eq=False)
class PcoaResult(Result):
    """What `pcoa` returns.

    The kinds of `plot` are "confplot", which takes the options of a map, and "eigenvalues". Up to
    2,000 objects, the summary and the map's axes give the shares explained.

    Attributes
    ----------
    correction : {None, "lingoes", "cailliez"}
    constant : float
        The correction's c, which is vegan's ``ac``; 0 if none was asked for or needed.

    Examples
    --------
    >>> import smacofpy
    >>> result = smacofpy.pcoa(smacofpy.datasets.load("eec_roads"))
    >>> len(result.eigenvalues), bool(result.eigenvalues.min() < 0)
    (12, True)
    >>> ax = result.plot("eigenvalues")
    """

    _title = "Principal coordinates"

    correction: str | None
    constant: float
    _conf: pd.DataFrame
    _data: Dissimilarities  # after the correction

    @lazy
    def conf(self) -> pd.DataFrame:
        """The map in the data's units: a row for each object, columns D1, D2, ..."""
        return self._conf

    @lazy
    def _relative(self) -> pd.Series:
        """The eigenvalues, with the largest dissimilarity as the unit."""
        values = self._data.values
        return pd.Series(_spectrum(values / values.max()), dimension_names(self._data.n))

    @lazy
    def eigenvalues(self) -> pd.Series:
        """All n eigenvalues, descending, so the negative ones come last. Takes time of order n³."""
        size = self._data.values.max()
        return (self._relative * size * size).rename("eigenvalue")

    @lazy
    def explained(self) -> pd.Series:
        """Each axis of `conf` as a share of the sum of the positive eigenvalues."""
        positive = self._relative.clip(lower=0)
        return (positive.iloc[: self._conf.shape[1]] / positive.sum()).rename("explained")

    @lazy
    def negative_share(self) -> float:
        """The negative eigenvalues as a share of the sum of all sizes; 0 for Euclidean data."""
        return float(self._relative.clip(upper=0).abs().sum() / self._relative.abs().sum())

    def to_skbio(self) -> Any:
        """The map for scikit-bio, which must be installed.

        Returns
        -------
        skbio.OrdinationResults
            With the eigenvalues and the shares explained of the axes of `conf`.

        Examples
        --------
        >>> import smacofpy
        >>> smacofpy.pcoa([3, 4, 5]).to_skbio().samples.shape
        (3, 2)
        """
        names = "PCoA", "Principal Coordinate Analysis"
        return as_ordination(names, self.conf, self.eigenvalues[self.conf.columns], self.explained)

    def _facts(self) -> Mapping[str, object]:
        n, ndim = self._conf.shape
        facts: dict[str, object] = {"Objects": f"{n:,}", "Dimensions": ndim}
        if self.correction:
            facts["Correction"] = f"{self.correction.title()}, c = {self.constant:.6g}"
        if n <= _QUICKLY_SOLVED:
            facts["Explained"] = f"{self.explained.sum():.1%} of the positive eigenvalues"
            facts["Negative eigenvalues"] = (
                f"{(self._relative < 0).sum():,}, with {self.negative_share:.1%} of the total size"
            )
        return facts

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        if len(self._conf) > _QUICKLY_SOLVED:
            return {"Map": self.conf}
        axes = pd.concat([self.eigenvalues[self.conf.columns], self.explained], axis=1)
        return {"Axes": axes, "Map": self.conf}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"confplot": _confplot, "eigenvalues": _eigenvalue_plot}


def _confplot(
    result: PcoaResult, ax: Axes | None, *, plot_dim: Any = (1, 2), **options: Any
) -> Axes:
    from smacofpy import plots
    from smacofpy.plots._tables import dimensions

    options.setdefault("title", result._title)
    ax = plots.draw_map(result.conf, ax, plot_dim=plot_dim, **options)
    if len(result.conf) <= _QUICKLY_SOLVED:
        for axis, k in zip("xyz", dimensions(plot_dim, result.conf.shape[1]), strict=False):
            label = getattr(ax, f"get_{axis}label")()
            if not label.endswith("%)"):
                ax.set(**{f"{axis}label": f"{label} ({result.explained.iloc[k]:.1%})"})
    return ax


def _eigenvalue_plot(result: PcoaResult, ax: Axes | None, *, title: str = "Eigenvalues") -> Axes:
    from matplotlib.ticker import MaxNLocator

    from smacofpy.plots import _style

    values = result.eigenvalues.to_numpy()
    axes = np.arange(1, len(values) + 1)
    shown = axes <= result.conf.shape[1]
    ax = _style.axes(ax)
    entries = []
    for name, color, chosen in (
        ("In the map", _style.BLUE, shown & (values > 0)),
        ("Left out", _style.GREY, ~shown & (values >= 0)),
        ("Negative", _style.RED, values < 0),
    ):
        if chosen.any():
            ax.vlines(axes[chosen], 0, values[chosen], color, linewidth=1)
            entries.append((ax.plot(axes[chosen], values[chosen], "o", c=color, ms=4)[0], name))
    ax.axhline(0, color=_style.ink(), linewidth=0.6)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    _style.legend(ax, entries, corner="upper right")
    _style.caption(ax, title, "Axis", "Eigenvalue")
    return ax


def _spectrum(values: FloatArray) -> FloatArray:
    """The eigenvalues of −½ J Δ² J, descending."""
    require_memory(48.0 * len(values), f"Finding all eigenvalues of {len(values):,} pairs")
    table = unfold(-0.5 * values**2)
    table -= table.mean(axis=0)
    table -= table.mean(axis=1, keepdims=True)
    found = np.linalg.eigvalsh(table)[::-1]
    return np.where(np.abs(found) > _ROUNDING * found[0], found, 0.0)


def pcoa(
    delta: Any,
    ndim: int = 2,
    metric: Metric | None = None,
    correction: str | None = None,
    *,
    symmetrize: str | bool | None = None,
    negative: str = "error",
    n_threads: int | None = None,
) -> PcoaResult:
    """Principal coordinates analysis: the map of `torgerson`, and how much of the data it shows.

    Parameters
    ----------
    delta : DataFrame, array_like or distance matrix
        Complete dissimilarities, in any form that `mds` takes.
    ndim : int, default 2
        The number of axes. One without a positive eigenvalue is zero, with a warning.
    metric : str or callable, optional
        As in `mds`.
    correction : {"lingoes", "cailliez"}, optional
        Remove the negative eigenvalues, by mapping √(δ² + 2c) or δ + c with the least c that
        does so. Both take time of order n³, and Cailliez's far more.
    symmetrize : str, optional
        As in `mds`.
    negative : {"error", "zero"}, default "error"
        Whether negative dissimilarities, such as estimates of Fst near 0, count as zero.
    n_threads : int, optional
        As in `mds`.

    Returns
    -------
    PcoaResult

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.pcoa([3, 4, 5]).explained.round(3).tolist()
    [0.778, 0.222]
    >>> round(smacofpy.pcoa([6, 4, 1], 1, correction="cailliez").constant, 9)
    1.0
    """
    if correction is not None:
        _checks.choice("correction", correction, ("lingoes", "cailliez"))
    data = as_dissimilarities(delta, metric=metric, symmetrize=symmetrize, negative=negative)
    ndim = _checks.dimensions(ndim, data.n)
    if data.has_gaps:
        gaps = describe_pairs(np.isnan(data.values), None, data.labels, data.n)
        raise InputError(
            f"pcoa needs every pair, and these are missing: {gaps}. Use mds, which leaves them "
            "out, or fill them in with path_distances."
        )
    constant, size = 0.0, float(data.values.max())
    if correction and (least := _spectrum(scaled := data.values / size)[-1]) < 0:
        if correction == "lingoes":
            constant, values = -least * size * size, np.sqrt(scaled**2 - 2 * least) * size
        else:
            constant = additive_constant(data)
            values = data.values + constant
        data = replace(data, values=values)
    conf = torgerson(data, ndim, n_threads=n_threads)
    return PcoaResult(correction, float(constant), conf, data)
