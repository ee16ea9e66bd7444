"""Measurements and categories, as `envfit` placed them in a map."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import listing
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError, OptionError
from smacofpy.kernels._maps import axis_signs
from smacofpy.proximities.mixed import is_category
from smacofpy.results.base import Result, dimension_names, lazy
from smacofpy.tools.procrustes import standardized
from smacofpy.tools.surface import SurfaceResult, fit_surface

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NO_TREND = 1e-20  # an r2 that is zero but for rounding


@dataclass(frozen=True, repr=False, eq=False)
class EnvfitResult(Result):
    """What `envfit` returns.

    `plot` draws the map, the centroids, and arrows whose lengths are in proportion to √r2. It
    takes the options of a map, `p_max` (draw only variables with a p-value of at most this),
    `vecscale` (the length for an r2 of 1; by default the arrows just fit in the map) and
    `surface` (a measurement to draw as contours, in place of its arrow).

    Attributes
    ----------
    nrep : int
        The number of shuffles.

    Examples
    --------
    >>> import smacofpy
    >>> iris = smacofpy.datasets.load("iris")
    >>> fit = smacofpy.pcoa(iris.iloc[:, :3], metric="euclidean")
    >>> result = smacofpy.envfit(fit, iris.iloc[:, 3:])
    >>> result.arrows.shape, result.centroids.shape
    ((1, 2), (3, 2))
    >>> ax = result.plot(groups=iris["species"], p_max=0.05)
    """

    _title = "Variables fitted to a map"

    nrep: int
    _conf: pd.DataFrame
    _variables: pd.DataFrame
    _tests: pd.DataFrame
    _n_strata: int

    @lazy
    def conf(self) -> pd.DataFrame:
        """The map of the objects."""
        return self._conf

    @lazy
    def table(self) -> pd.DataFrame:
        """Each variable's `kind`, `r2`, `pval`, `nobs`, and `made_map`, which voids `pval`."""
        return self._tests

    @lazy
    def arrows(self) -> pd.DataFrame:
        """For each measurement, the unit vector along which it rises fastest; 0 for no trend."""
        numbers = (self._tests["kind"] == "number").to_numpy()
        rows = [self._direction(k) for k in np.flatnonzero(numbers).tolist()]
        cells = np.reshape(rows, (-1, self._conf.shape[1]))
        return pd.DataFrame(cells, self._tests.index[numbers], self._conf.columns)

    @lazy
    def centroids(self) -> pd.DataFrame:
        """The mean place of each level of each category, indexed by `variable` and `level`."""
        names, levels, rows = [], [], []
        for name, column in self._variables.items():
            if is_category(column):
                means = self._conf.groupby(column.array, observed=True).mean()
                names += [name] * len(means)
                levels += means.index.tolist()
                rows += means.to_numpy().tolist()
        parts = [pd.Index(part, dtype=object, tupleize_cols=False) for part in (names, levels)]
        index = pd.MultiIndex.from_arrays(parts, names=["variable", "level"])
        return pd.DataFrame(rows, index, self._conf.columns, dtype=float)

    def rotate(self, variable: Hashable) -> EnvfitResult:
        """Turn the map so that a measurement rises along its first axis, as vegan's ``MDSrotate``.

        The other axes are uncorrelated with it, and are the principal axes of what is left.
        Distances and tests stay as they are.

        Parameters
        ----------
        variable : str
            The name of a measurement.

        Returns
        -------
        EnvfitResult
            Its `conf` is the turned map. Other tools, such as `wascores`, take it as a map.

        Examples
        --------
        >>> import pandas as pd, smacofpy
        >>> depth = pd.Series([1, 2, 3, 4], name="depth")
        >>> result = smacofpy.envfit([[1, 0], [-1, 1], [-1, 2], [1, 3]], depth, nrep=0)
        >>> result.rotate("depth").conf["D1"].round(9).tolist()
        [0.0, 1.0, 2.0, 3.0]
        """
        from scipy.linalg import null_space

        first = self._direction(self._position(variable))
        if not first.any():
            raise InputError(
                f"{listing([variable])} has no trend in the map, so no axis follows it."
            )
        points = self._conf.to_numpy()
        rest = points @ null_space(first[None])
        if rest.size:
            centred = rest - rest.mean(axis=0)
            turn = np.linalg.svd(centred, full_matrices=False)[2].T
            rest = rest @ (turn * axis_signs(centred @ turn))
        cells = np.column_stack([points @ first, rest])
        conf = pd.DataFrame(cells, self._conf.index, dimension_names(len(first)))
        return replace(self, _conf=conf)

    def surface(
        self, variable: Hashable, *, plot_dim: Any = (1, 2), knots: int = 10
    ) -> SurfaceResult:
        """Fit a smooth surface to a measurement, which need not rise in one direction.

        It is a thin-plate regression spline whose smoothness is chosen by REML, as in vegan's
        ``ordisurf(select = FALSE)``. It turns with the map.

        Parameters
        ----------
        variable : str
            The name of a measurement.
        plot_dim : pair of int, default (1, 2)
            The two dimensions, counted from 1.
        knots : int, default 10
            The number of terms. The surface has fewer degrees of freedom than this.

        Returns
        -------
        SurfaceResult

        Examples
        --------
        >>> import smacofpy
        >>> gas = smacofpy.datasets.load("neumann")
        >>> result = smacofpy.envfit(smacofpy.pcoa(gas, metric="seuclidean"), gas, nrep=0)
        >>> result.surface("density").r2 > 0.9
        True
        """
        from smacofpy.plots._tables import dimensions

        dims = dimensions(plot_dim, self._conf.shape[1])
        if len(dims) != 2:
            raise OptionError(
                "A surface needs a map of two dimensions or more, and two in plot_dim."
            )
        column = self._variables.iloc[:, self._position(variable)]
        return fit_surface(self._conf, column, dims, knots)

    def _position(self, variable: Hashable) -> int:
        names = self.arrows.index.tolist()
        if not isinstance(variable, Hashable) or variable not in names:
            raise OptionError(
                f"{variable!r:.60} is not the name of a fitted measurement. "
                + (f"Choose from {listing(names)}." if names else "The table had only categories.")
            )
        return self._tests.index.tolist().index(variable)

    def _direction(self, k: int) -> FloatArray:
        values = self._variables.iloc[:, k].to_numpy()
        known = ~np.isnan(values)
        shape, y = (standardized(part[known])[0] for part in (self._conf.to_numpy(), values))
        slopes = np.linalg.lstsq(shape, y, rcond=1e-10)[0]
        if self._tests["r2"].iloc[k] < _NO_TREND:
            return np.zeros_like(slopes)
        return slopes / np.linalg.norm(slopes)

    def _facts(self) -> Mapping[str, object]:
        n, ndim = self._conf.shape
        within = f", within {self._n_strata:,} strata" * (self._n_strata > 1)
        facts = {
            "Objects": f"{n:,}",
            "Dimensions": ndim,
            "Variables": f"{len(self._tests):,}",
            "Shuffles": f"{self.nrep:,}{within}",
        }
        if made := self._tests.index[self._tests["made_map"]].tolist():
            facts["Made the map, so no valid test"] = listing(made)
        return facts

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        tables = {"Fit": self.table, "Arrows": self.arrows, "Centroids": self.centroids}
        return {caption: table for caption, table in tables.items() if len(table)}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"biplot": _biplot}


def _biplot(
    result: EnvfitResult,
    ax: Axes | None,
    *,
    plot_dim: Any = (1, 2),
    p_max: float | None = None,
    vecscale: float | None = None,
    surface: Hashable = None,
    **options: Any,
) -> Axes:
    from smacofpy import plots
    from smacofpy.plots import _style
    from smacofpy.plots._tables import points

    conf, tests = result.conf, result.table
    if p_max is not None:
        if not result.nrep:
            raise OptionError("p_max needs p-values, and nrep was 0.")
        tests = tests[tests["pval"] <= _checks.number("p_max", p_max, 0, 1)]
    contours = None if surface is None else result.surface(surface, plot_dim=plot_dim)
    options.setdefault("title", "Fitted variables")
    ax = plots.draw_map(conf, ax, plot_dim=plot_dim, **options)
    if contours is not None:
        contours._contours(ax)
    ink = _style.ink()

    centroids = result.centroids[result.centroids.index.isin(tests.index, level=0)]
    if len(centroids):
        texts = [str(level) for _, level in centroids.index]
        # A bare 3, True or "high" would not say of what.
        if len(centroids.index.unique(0)) > 1 or not all(map(_is_word, centroids.index.unique(1))):
            texts = [f"{name}: {level}" for name, level in centroids.index]
        places = centroids.to_numpy()
        plots.draw_map(places, ax, plot_dim=plot_dim, labels=texts, color=ink, marker="+")

    arrows = result.arrows[
        [name in tests.index and name != surface for name in result.arrows.index]
    ]
    if len(arrows):
        arrows = arrows.mul(np.sqrt(tests["r2"][arrows.index]), axis=0)
        centre = conf.mean().to_numpy()
        if vecscale is None:
            reach, longest = (
                np.abs(points(table, plot_dim, "conf")[0]).max(axis=0)
                for table in (conf - centre, arrows)
            )
            # A flat map must not shrink the arrows that point across it to nothing.
            vecscale = 1 / ((longest / np.maximum(reach, 0.4 * reach.max())).max() or 1.0)
        arrows *= _checks.number("vecscale", vecscale)
        origins, names = np.tile(centre, (len(arrows), 1)), list(map(str, arrows.index))
        plots.draw_arrows(arrows, ax, origins=origins, plot_dim=plot_dim, labels=names, color=ink)
    return ax


def _is_word(level: object) -> bool:
    return isinstance(level, str) and not level.isdigit()
