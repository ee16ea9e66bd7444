"""Variables placed in a finished map: as directions, or as weighted averages."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import listing, warn
from smacofpy._typing import BoolArray, FloatArray
from smacofpy.errors import InputWarning, OptionError
from smacofpy.results.base import Result, lazy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class _Variables(Result):
    _conf: pd.DataFrame
    _points: pd.DataFrame  # a row for each variable, in the dimensions of the map

    @lazy
    def conf(self) -> pd.DataFrame:
        """The map of the objects."""
        return self._conf

    def _facts(self) -> Mapping[str, object]:
        n, ndim = self._conf.shape
        return {"Objects": f"{n:,}", "Dimensions": ndim, "Variables": f"{len(self._points):,}"}


@dataclass(frozen=True, repr=False, eq=False)
class BiplotResult(_Variables):
    """What `biplotmds` returns.

    `plot` draws the map with an arrow for each variable. It takes the options of a map, `vecscale`
    (the factor on the coefficients; by default the longest arrow reaches the edge of the map) and
    `p_max` (leave out variables with a p-value above this).

    Examples
    --------
    >>> import smacofpy
    >>> gas = smacofpy.datasets.load("neumann")
    >>> biplot = smacofpy.biplotmds(smacofpy.mds(gas, metric="seuclidean"), gas)
    >>> biplot.coefficients.shape, biplot.nobs.tolist()
    ((2, 3), [65, 65, 65])
    >>> ax = biplot.plot()
    """

    _title = "MDS biplot"

    _errors: FloatArray
    _tests: pd.DataFrame
    _observed: FloatArray
    _fitted: FloatArray
    _made: BoolArray

    @lazy
    def coefficients(self) -> pd.DataFrame:
        """The slopes: a row for each dimension, a column for each variable."""
        return self._points.T

    @lazy
    def std_errors(self) -> pd.DataFrame:
        """The standard errors of `coefficients`."""
        return pd.DataFrame(self._errors, self._points.index, self._points.columns).T

    @lazy
    def r2vec(self) -> pd.Series:
        """The share of each variable's variance that the map explains."""
        return self._tests["r2"]

    @lazy
    def pvalues(self) -> pd.Series:
        """For each variable, the F test that all its slopes are zero; NaN if it made the map."""
        return self._tests["pvalue"]

    @lazy
    def made_map(self) -> pd.Series:
        """Whether each variable is known to have gone into the map, and so is bound to fit it."""
        return pd.Series(self._made, self._points.index, name="made_map")

    @lazy
    def nobs(self) -> pd.Series:
        """The number of objects that each regression used."""
        return self._tests["nobs"]

    @lazy
    def fitted_values(self) -> pd.DataFrame:
        """The centred or standardised variables as the map predicts them, also where missing."""
        return pd.DataFrame(self._fitted, self._conf.index, self._points.index)

    @lazy
    def residuals(self) -> pd.DataFrame:
        """The centred or standardised variables minus `fitted_values`."""
        return self.fitted_values.rsub(self._observed)

    def _facts(self) -> Mapping[str, object]:
        made = listing(self._points.index[self._made].tolist())
        return {**super()._facts(), **({"Made the map, so not tested": made} if made else {})}

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        return {"Slopes, R², p-value and cases": pd.concat([self._points, self._tests], axis=1)}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"biplot": _biplot}


@dataclass(frozen=True, repr=False, eq=False)
class ScoresResult(_Variables):
    """What `wascores` returns.

    `plot` draws the map and the scores. It takes the options of a map, `top` (draw only so many
    of the most abundant species) and `legend` (the names of the two sets).

    Attributes
    ----------
    expanded : bool
        Whether the scores were stretched to the variance of the sites.

    Examples
    --------
    >>> import smacofpy
    >>> flowers = smacofpy.datasets.load("iris").drop(columns="species")
    >>> fit = smacofpy.mds(flowers, metric="braycurtis")
    >>> ax = smacofpy.wascores(fit, flowers, expand=True).plot()
    """

    _title = "Weighted-average scores"

    expanded: bool
    _totals: FloatArray
    _centre: FloatArray
    _shrinkage: FloatArray

    @lazy
    def scores(self) -> pd.DataFrame:
        """The place of each species; NaN for one that occurs nowhere."""
        return self._points

    @lazy
    def centre(self) -> pd.Series:
        """The weighted mean of the sites, which is also that of the species."""
        return pd.Series(self._centre, self._conf.columns, name="centre")

    @lazy
    def shrinkage(self) -> pd.Series:
        """The weighted variance of the plain averages, as a share of that of the sites."""
        return pd.Series(self._shrinkage, self._conf.columns, name="shrinkage")

    def _facts(self) -> Mapping[str, object]:
        return {**super()._facts(), "Expanded": "yes" if self.expanded else "no"}

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        scores = self._points.assign(total=self._totals)
        return {"Scores and total amounts": scores, "Shrinkage": self.shrinkage}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"confplot": _scoreplot}


def _biplot(
    biplot: BiplotResult,
    ax: Axes | None,
    *,
    plot_dim: Any = (1, 2),
    vecscale: float | None = None,
    p_max: float = 1.0,
    **options: Any,
) -> Axes:
    from smacofpy import plots
    from smacofpy.plots._tables import points

    conf = biplot.conf
    centre = conf.mean().to_numpy()
    if vecscale is None:
        reach, longest = (
            np.hypot.reduce(points(table, plot_dim, "conf")[0], axis=1, initial=0.0).max()
            for table in (conf - centre, biplot._points)
        )
        vecscale = 0.9 * reach / (longest or 1.0)
    shown = biplot._points[(biplot.pvalues <= _checks.number("p_max", p_max, 0, 1)) | biplot._made]
    if p_max < 1 and biplot._made.any():
        made = listing(biplot._points.index[biplot._made].tolist())
        warn(f"The map was made from {made}, so p_max cannot choose among them.", InputWarning)
    arrows = shown * _checks.number("vecscale", vecscale)
    options.setdefault("title", "Biplot")
    ax = plots.draw_map(conf, ax, plot_dim=plot_dim, **options)
    if len(arrows):
        origins = np.tile(centre, (len(arrows), 1))
        # Groups take the colours in turn, so red would look like one of them.
        color = None if options.get("groups") is None else "0.25"
        plots.draw_arrows(arrows, ax, origins=origins, plot_dim=plot_dim, color=color)
    return ax


def _scoreplot(
    result: ScoresResult,
    ax: Axes | None,
    *,
    plot_dim: Any = (1, 2),
    top: int | None = None,
    legend: tuple[str, str] = ("Objects", "Weighted averages"),
    **options: Any,
) -> Axes:
    from smacofpy import plots

    if isinstance(legend, str) or not np.iterable(legend) or len(legend) != 2:
        raise OptionError(f"legend must be two names, not {legend!r}.")
    most = None if top is None else _checks.integer("top", top)
    scores = result.scores.iloc[np.argsort(-result._totals, kind="stable")[:most]].dropna()
    name = legend[0] if options.get("groups") is None else None
    options = {"title": "Weighted-average scores", "name": name} | options
    ax = plots.draw_map(result.conf, ax, plot_dim=plot_dim, **options)
    return plots.draw_map(scores, ax, plot_dim=plot_dim, name=legend[1], marker="+")
