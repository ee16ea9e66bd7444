"""Turns replicated errors into a region for each point, and shows the regions."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy._typing import FloatArray
from smacofpy.results.base import Result, lazy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_IN_THE_TAIL = 40  # errors, for a quantile to be read off them


def squared_lengths(errors: FloatArray, shapes: FloatArray) -> FloatArray:
    """e' S⁻¹ e of each error, for the directions in which its point has any spread."""
    inverses = np.linalg.pinv(shapes, 1e-12, hermitian=True)
    return np.asarray(np.einsum("...ip,ipq,...iq->...i", errors, inverses, errors))


def covering(errors: FloatArray, level: float, allowance: float) -> FloatArray:
    """Shapes that hold `level` of further errors like these: replicates by points by dimensions.

    They are second moments about zero, so that bias counts. Each then grows by `allowance` times
    its mean square in every direction that is free, since the errors are those of an estimated map.
    """
    from scipy.special import fdtri

    nrep, _, ndim = errors.shape
    moments = np.einsum("rip,riq->ipq", errors, errors) / nrep
    variances = np.einsum("ipp->ip", moments)
    free = variances > 0
    if not free.any():
        return np.asarray(moments)
    if nrep > 2 * (ndim + 1):
        shares = np.minimum(squared_lengths(errors, moments)[:, free.any(axis=1)] / nrep, 0.999)
        left_out = (nrep - 1) * shares / (1 - shares)  # each judged by the moments of the others
        seen = min(level, max(1 - _IN_THE_TAIL / left_out.size, 0.9))
        factor = np.quantile(left_out, seen) * fdtri(ndim, 20, level) / fdtri(ndim, 20, seen)
    else:
        factor = ndim * fdtri(ndim, nrep, level)
    extra = allowance * variances.mean(axis=1, keepdims=True) * free
    return np.asarray(factor * (moments + extra[:, :, None] * np.eye(ndim)))


def size_of(x: FloatArray) -> float:
    """The root mean square distance of a map's points from their centre."""
    return float(np.sqrt(x.var(axis=0).sum()))


@dataclass(frozen=True, repr=False, eq=False)
class RegionsResult(Result):
    """What `conf_regions` returns: an ellipsoid around each point of `conf`.

    `plot` draws the map with the regions, and takes the options of a map. With more than two
    dimensions it draws their shadows on `plot_dim`.

    Attributes
    ----------
    level : float
        The chance that a region holds its point's true place.
    method : str
        Where the regions come from, in words.

    Examples
    --------
    >>> import smacofpy
    >>> flowers = smacofpy.datasets.load("iris").drop(columns="species")
    >>> fit = smacofpy.mds(smacofpy.sim2diss(flowers.corr()))
    >>> regions = smacofpy.conf_regions(smacofpy.bootmds(fit, flowers, nrep=20, rng=1))
    >>> regions.shapes["petal_width"].shape
    (2, 2)
    >>> ax = regions.plot()
    """

    _title = "Confidence regions"

    level: float
    method: str
    _conf: pd.DataFrame
    _shapes: FloatArray

    @lazy
    def conf(self) -> pd.DataFrame:
        """The map of the fit: the centres of the regions."""
        return self._conf

    @lazy
    def shapes(self) -> dict[Hashable, pd.DataFrame]:
        """By label, the S for which the region is (x − conf)ᵀ S⁻¹ (x − conf) ≤ 1.

        It is singular for a point that cannot move in some direction, and zero for a fixed one.
        """
        axes = self._conf.columns
        tables = (pd.DataFrame(shape, axes, axes) for shape in self._shapes)
        return dict(zip(self._conf.index, tables, strict=True))

    @lazy
    def table(self) -> pd.DataFrame:
        """A row for each point.

        `radius` and `shortest` are the longest and shortest half axis, in the units of `conf`.
        `relative` is `radius` over the points' root mean square distance from their centre.
        """
        axes = np.sqrt(np.maximum(np.linalg.eigvalsh(self._shapes), 0))
        size = size_of(self._conf.to_numpy())
        columns = {"radius": axes[:, -1], "shortest": axes[:, 0], "relative": axes[:, -1] / size}
        return pd.DataFrame(columns, self._conf.index)

    def _facts(self) -> Mapping[str, object]:
        table = self.table
        return {
            "Points": f"{len(table):,}",
            "Level": f"{100 * self.level:.12g}%, for each point by itself",
            "From": self.method,
            "Median radius": f"{table['radius'].median():.3g}, or "
            f"{table['relative'].median():.0%} of the map's",
            "Widest": f"{table['radius'].max():.3g}, for {table['radius'].idxmax()}",
        }

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        table = pd.concat([self._conf, self.table], axis=1).sort_values("radius", ascending=False)
        return {"Map, and half axes of the regions; the widest first": table}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"confplot": _confplot}


def _confplot(
    regions: RegionsResult, ax: Axes | None, *, plot_dim: Any = (1, 2), **options: Any
) -> Axes:
    from smacofpy import plots

    options = {"title": f"{100 * regions.level:.12g}% confidence regions"} | options
    ax = plots.draw_ellipses(regions.conf, regions._shapes, ax, level=None, plot_dim=plot_dim)
    return plots.draw_map(regions.conf, ax, plot_dim=plot_dim, **options)
