"""Whether a map on a line is stationary, or a local minimum (de Leeuw 2023, section 2.5)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._messages import listing
from smacofpy._typing import FloatArray
from smacofpy.engine.symmetric import SymmetricProblem
from smacofpy.engine.transformations import Scaling
from smacofpy.errors import InputError
from smacofpy.proximities.tables import as_configuration
from smacofpy.proximities.unweighted import as_weighted
from smacofpy.results.base import Result, lazy


@dataclass(frozen=True, repr=False, eq=False)
class Stationarity(Result):
    """The verdict of `stationarity`. Its `plot` sets the map beside its Guttman transform.

    Attributes
    ----------
    stationary : bool
        The map, centred, is its own Guttman transform.
    gap : float
        The largest difference between the two, over the root mean square dissimilarity.
    ties : tuple of pairs of labels
        The objects that coincide although w δ > 0. Parting them lowers stress.

    Examples
    --------
    >>> from smacofpy.unidimensional import stationarity
    >>> stationarity([2, 1, 1], [0, 0, 1]).ties
    ((0, 1),)
    """

    stationary: bool
    gap: float
    ties: tuple[tuple[Any, Any], ...]
    _maps: FloatArray
    _labels: pd.Index

    _title = "Test of a map on a line"

    @property
    def local_minimum(self) -> bool:
        """The map is stationary and has no `ties`."""
        return self.stationary and not self.ties

    @lazy
    def transform(self) -> pd.Series:
        """The Guttman transform in the data's units: a map of no higher stress."""
        return pd.Series(self._maps[:, 1], self._labels, name="D1", copy=True)

    def _facts(self) -> dict[str, object]:
        return {
            "Stationary": self.stationary,
            "Local minimum": self.local_minimum,
            "Gap": self.gap,
            "Ties": listing(self.ties) or "none",
        }

    def _tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {"Maps": pd.DataFrame(self._maps, self._labels, ["x", "transform"])}

    def _plots(self) -> dict[str, Any]:
        return {"confplot": _draw_both}


def _draw_both(verdict: Stationarity, ax: Any, **options: Any) -> Any:
    from smacofpy import plots

    ax = plots.draw_map(pd.DataFrame(verdict._maps, verdict._labels), ax, **options)
    ax.axline((0, 0), slope=1, color="grey", linewidth=0.6, zorder=0)
    ax.set(xlabel="Map", ylabel="Guttman transform")
    return ax


def stationarity(
    delta: Any, x: Any, weightmat: Any = None, *, rescale: bool = False, tol: float = 1e-8
) -> Stationarity:
    """Test whether coordinates on a line are a stationary point or a local minimum of stress.

    A point is stationary if it is its own Guttman transform. It is a local minimum if also no two
    objects with w δ > 0 coincide.

    Parameters
    ----------
    delta, weightmat
        As in `uniscale`.
    x : Series, DataFrame or array_like
        A coordinate for each object in the data's units, such as a fit's `conf_data_units`.
    rescale : bool, default False
        Give `x` its best scale first, so that its units don't matter.
    tol : float, default 1e-8
        Coordinates are equal if they differ by at most this part of the root mean square
        dissimilarity.

    Returns
    -------
    Stationarity

    Examples
    --------
    >>> from smacofpy.unidimensional import stationarity
    >>> verdict = stationarity([2, 1, 1], [-1 / 3, -1 / 3, 2 / 3])
    >>> verdict.stationary, verdict.local_minimum
    (True, False)
    """
    rescale, tol = _checks.flag("rescale", rescale), _checks.number("tol", tol)
    data, weights = as_weighted(delta, weightmat)
    given = as_configuration(x, data.labels, labelled=data.labelled, ndim=1, name="x")
    problem = SymmetricProblem(data.n, data.values, weights, Scaling(), listed=data.pairs)
    stress, pairs = problem.stress, problem.stress.pairs
    values, scale = stress.disparities(stress.holding(None, np.zeros((data.n, 1))))
    products = values * scale * (1 if pairs.weights is None else pairs.weights)
    first, second = pairs.indices()

    at = given[:, 0] - np.median(given)
    if rescale and at.any():
        at /= np.abs(at).max()
        distances = np.abs(at[first] - at[second])
        at *= (
            products
            @ distances
            / np.sum(distances**2 * (1 if pairs.weights is None else pairs.weights))
        )
    elif np.abs(at).max() > 1e200 / max(scale, 1e-100):
        raise InputError("x is out of all proportion to the data. Pass rescale=True.")
    else:
        at *= scale
    at -= at.mean()
    differences = at[first] - at[second]
    tied = np.abs(differences) <= tol
    flows = np.where(tied, 0.0, products * np.sign(differences))
    pulls = np.bincount(first, flows, data.n) - np.bincount(second, flows, data.n)
    transform = problem.solver.solve(pulls[:, None].astype(float))[:, 0]
    gap = float(np.abs(transform - at).max())
    ridges = tied & (products > 0) & (values * scale > tol)
    ties = tuple(zip(*(data.labels[side[ridges]] for side in (first, second)), strict=True))
    return Stationarity(
        gap <= tol, gap, ties, np.column_stack([at, transform]) / scale, data.labels
    )
