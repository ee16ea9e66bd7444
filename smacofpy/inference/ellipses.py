"""How far each point can move before stress rises noticeably."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._memory import require_memory
from smacofpy._messages import listing, warn
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.errors import DegenerateSolutionWarning, OptionError
from smacofpy.proximities.condensed import describe_pairs
from smacofpy.results.base import Result, lazy
from smacofpy.results.iterative import record_of
from smacofpy.results.mds import MdsResult
from smacofpy.results.resampling import NotApplicableError, resampling_of
from smacofpy.results.table_resampling import restrictions_on_pairs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TOTAL = 2.0  # Σ w δ² over the pairs i < j, as in R
_FLAT = 1e-10  # curvature, as a share of the point's greatest


@dataclass(frozen=True, repr=False, eq=False)
class EllipseResult(Result):
    """What `conf_ellipse` returns. As in R, its units make Σ w δ² = 2 over the pairs i < j.

    Moving one point to the edge of its ellipse raises Stress-1 by about the share `eps`. `plot`
    draws the map with these ellipses, and takes `eps` (0.05) and the options of a map. The
    dimensions that are not drawn are held.

    Attributes
    ----------
    s : float
        Σ w (δ − d)² in these units: twice the square of Stress-1.

    Examples
    --------
    >>> import smacofpy
    >>> ellipses = smacofpy.conf_ellipse(smacofpy.mds(smacofpy.datasets.load("cola")))
    >>> ellipses.h.shape
    (20, 20)
    >>> ax = ellipses.plot(eps=0.01)
    """

    _title = "Pseudo-confidence ellipses"

    s: float
    _x: pd.DataFrame
    _blocks: FloatArray  # each point's part of `h`
    _terms: list[tuple[IndexArray, IndexArray, FloatArray]]  # each pair's part, by source

    @lazy
    def x(self) -> pd.DataFrame:
        """The map of the fit, in these units."""
        return self._x

    @lazy
    def h(self) -> pd.DataFrame:
        """Half the Hessian of `s`, with rows and columns by dimension and then by object."""
        n, ndim = self._x.shape
        require_memory(24.0 * (n * ndim) ** 2, f"The Hessian of {n:,} points")
        parts = np.zeros((n, n, ndim, ndim))
        for first, second, term in self._terms:
            parts[first, second] -= term
            parts[second, first] -= term
        parts[np.diag_indices(n)] = self._blocks
        index = pd.MultiIndex.from_product([self._x.columns, self._x.index.to_flat_index()])
        return pd.DataFrame(parts.transpose(2, 0, 3, 1).reshape(n * ndim, -1), index, index)

    def semiaxes(self, eps: float = 0.05) -> pd.DataFrame:
        """The half-lengths of the axes of each point's ellipsoid, longest first.

        Parameters
        ----------
        eps : float, default 0.05
            The share by which Stress-1 may rise.

        Returns
        -------
        pandas.DataFrame
            A row for each object; infinite where stress does not curve upwards.

        Examples
        --------
        >>> import smacofpy
        >>> fit = smacofpy.mds(smacofpy.datasets.load("cola"))
        >>> loosest = smacofpy.conf_ellipse(fit).semiaxes()["axis 1"].idxmax()
        """
        curvatures = np.linalg.eigvalsh(self._blocks)
        bounded = curvatures > _FLAT * np.abs(curvatures[:, -1:])
        squares = np.full_like(curvatures, np.inf)
        np.divide(self._rise(eps), curvatures, out=squares, where=bounded)
        names = [f"axis {k + 1}" for k in range(self._x.shape[1])]
        return pd.DataFrame(np.sqrt(squares), self._x.index, names)

    def _rise(self, eps: float) -> float:
        return 2 * _checks.number("eps", eps) * self.s

    def _facts(self) -> Mapping[str, object]:
        n, ndim = self._x.shape
        return {"Objects": f"{n:,}", "Dimensions": ndim, "Stress-1": float(np.sqrt(self.s / 2))}

    def _tables(self) -> Mapping[str, pd.DataFrame | pd.Series]:
        return {"Map, and semi-axes for eps=0.05": pd.concat([self._x, self.semiaxes()], axis=1)}

    def _plots(self) -> Mapping[str, Callable[..., Axes]]:
        return {"confplot": _confplot}


def _confplot(
    result: EllipseResult,
    ax: Axes | None,
    *,
    eps: float = 0.05,
    plot_dim: Any = (1, 2),
    **options: Any,
) -> Axes:
    from smacofpy import plots
    from smacofpy.plots._tables import dimensions

    x, rise = result.x, result._rise(eps)
    dims = np.array(dimensions(plot_dim, x.shape[1]))
    drawn = np.ix_(np.arange(len(x)), dims, dims)
    blocks = result._blocks[drawn]
    curvatures = np.linalg.eigvalsh(blocks)
    bounded = curvatures[:, 0] > _FLAT * np.abs(curvatures[:, -1])
    if not bounded.all():
        warn(
            f"Stress does not rise in every direction for {listing(x.index[~bounded].tolist())}, "
            "so they get no ellipse. Their pairs do not pin them down, or the map is flat.",
            DegenerateSolutionWarning,
        )
    spreads = np.zeros_like(result._blocks)
    spreads[np.ix_(np.flatnonzero(bounded), dims, dims)] = rise * np.linalg.inv(blocks[bounded])
    if bounded.any():
        ax = plots.draw_ellipses(x[bounded], spreads[bounded], ax, level=None, plot_dim=plot_dim)
    options = {"title": f"Pseudo-confidence ellipses (eps = {eps:g})"} | options
    return plots.draw_map(x, ax, plot_dim=plot_dim, **options)


# The most that moving single points may gain: in squared Stress-1, plus a share of it.
_UNSETTLED, _UNSETTLED_SHARE = 1e-5, 0.01


class _Source(NamedTuple):
    """The pairs of one table that count, and the matrix that turns the map into its space."""

    first: IndexArray
    second: IndexArray
    weights: FloatArray
    dhat: FloatArray
    turn: FloatArray


def conf_ellipse(object: Any) -> EllipseResult:
    """Pseudo-confidence ellipses: where each point can go, by itself, at little cost in stress.

    They come from the second derivatives of stress at the fitted map (De Leeuw's method, as in
    R smacof), and involve no probability. `conf_regions` gives real confidence regions.

    Parameters
    ----------
    object : MdsResult or ThreeWayResult
        A ratio fit with Euclidean distances. In a three-way fit, the points of the group space
        move, and the sources' weights are held.

    Returns
    -------
    EllipseResult

    Examples
    --------
    >>> import smacofpy
    >>> ellipses = smacofpy.conf_ellipse(smacofpy.mds(smacofpy.datasets.load("cola")))
    >>> ellipses.semiaxes(eps=0.01).shape
    (10, 2)
    """
    conf, sources = _sources(object)
    x = conf.to_numpy()
    n, ndim = x.shape
    unit = np.sqrt(_TOTAL / sum(source.weights @ source.dhat**2 for source in sources))
    x = x * unit
    raw_stress, gradient, blocks, terms = 0.0, np.zeros((n, ndim)), np.zeros((n, ndim, ndim)), []
    for first, second, weights, dhat, turn in sources:
        require_memory(24.0 * len(dhat) * (ndim + 1) ** 2, f"The curvature at {n:,} points")
        dhat = dhat * unit
        gaps = (x[first] - x[second]) @ turn
        distances = np.sqrt(np.vecdot(gaps, gaps))
        if (stuck := (distances <= 1e-12 * dhat) & (dhat > 0)).any():
            pairs = describe_pairs(stuck, None, conf.index, n, (first, second))
            raise NotApplicableError(
                f"Objects that differ lie in one place, where stress has no derivative: {pairs}. "
                "That is no minimum, so fit again from another start."
            )
        lengths = np.where(dhat > 0, distances, 1.0)
        pull, along = weights * dhat / lengths, gaps @ turn.T
        directions = along / lengths[:, None]
        term = (weights - pull)[:, None, None] * (turn @ turn.T)
        term += pull[:, None, None] * directions[:, :, None] * directions[:, None, :]
        for side, sign in ((first, 1), (second, -1)):
            np.add.at(blocks, side, term)
            np.add.at(gradient, side, sign * (weights - pull)[:, None] * along)
        raw_stress += float(weights @ (dhat - distances) ** 2)
        terms.append((first, second, term))

    gain = np.einsum("ip,ipq,iq->", gradient, np.linalg.pinv(blocks), gradient) / _TOTAL
    if abs(gain) > _UNSETTLED + _UNSETTLED_SHARE * raw_stress / _TOTAL:
        raise NotApplicableError(
            "The ellipses need a map in which no point can lower stress by moving, and this is "
            "none. Fit without constraints, and with a smaller eps or a larger itmax."
        )
    return EllipseResult(raw_stress, pd.DataFrame(x, conf.index, conf.columns), blocks, terms)


def _sources(fit: Any) -> tuple[pd.DataFrame, list[_Source]]:
    if not (isinstance(fit, MdsResult) or hasattr(fit, "gspace")):
        raise NotApplicableError(
            "conf_ellipse needs the result of mds or a like fit of one square table, or of "
            f"smacof_ind_diff, not {type(fit).__name__}: it takes the curvature of plain stress, "
            "with a free point for each object. bootmds serves unfolding and pom_mds."
        )
    resampling_of(fit, "conf_ellipse")  # refuses landmarks
    options = record_of(fit).options
    other = {
        f"type={fit.type!r}": fit.type != "ratio",
        f"loss={options.get('loss')!r}": options.get("loss", "stress") != "stress",
        f"minkowski={options.get('minkowski')}": options.get("minkowski") not in (None, 2),
        "conditionality='row'": options.get("conditionality") == "row",
        **{f"{name}=": True for name in restrictions_on_pairs(fit)},
    }
    for option in filter(other.get, other):
        raise OptionError(
            f"The ellipses are for ratio fits of Euclidean stress, and this one has {option}. "
            "Use bootmds or jackmds."
        )
    if isinstance(fit, MdsResult):
        pairs = fit.residuals()
        first, second = (np.asarray(pairs[side].cat.codes, np.intp) for side in ("first", "second"))
        source = _counted(first, second, pairs["weight"].to_numpy(), pairs["dhat"].to_numpy())
        return fit.conf, [_Source(*source, np.eye(fit.conf.shape[1]))]
    above = np.triu_indices(len(fit.gspace), 1)
    weights, dhat = fit.weightmat, fit.dhat
    sources = []
    for name, turn in fit.cweights.items():
        source = _counted(*above, weights[name].to_numpy()[above], dhat[name].to_numpy()[above])
        sources.append(_Source(*source, turn.to_numpy()))
    return fit.gspace, sources


def _counted(
    first: IndexArray, second: IndexArray, weights: FloatArray, dhat: FloatArray
) -> tuple[IndexArray, IndexArray, FloatArray, FloatArray]:
    kept = weights > 0
    return first[kept], second[kept], weights[kept], dhat[kept]
