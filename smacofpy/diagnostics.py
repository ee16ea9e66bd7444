"""What the derivatives of stress say about a ratio fit (Groenen 1993, sections 1.3 and 2.3)."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from smacofpy import _checks
from smacofpy._memory import require_memory
from smacofpy._typing import FloatArray
from smacofpy.engine.solvers import solver_for
from smacofpy.errors import InputError
from smacofpy.kernels._maps import centred
from smacofpy.kernels._pairs import AllPairs, ListedPairs
from smacofpy.models.full_dimensional.problem import laplacian
from smacofpy.proximities.dissimilarities import Dissimilarities, as_dissimilarities
from smacofpy.proximities.labels import alignment
from smacofpy.proximities.tables import as_configuration
from smacofpy.proximities.unweighted import as_excused, as_weighted
from smacofpy.proximities.weights import as_weights
from smacofpy.results.base import Result
from smacofpy.results.iterative import record_of
from smacofpy.results.mds import MdsResult
from smacofpy.results.resampling import NotApplicableError
from smacofpy.tools import curvature

__all__ = [
    "SaddleCheck",
    "convergence_rate",
    "coordinate_free_update",
    "lipschitz_bound",
    "lipschitz_constant",
    "saddle_check",
]


class SaddleCheck(NamedTuple):
    """What kind of point a map is.

    Attributes
    ----------
    kind : str
        ``"minimum"``, ``"saddle"``, ``"flat"`` (the Hessian is singular, and cannot tell) or
        ``"not stationary"``.
    step : float
        The length of the next Guttman step relative to the map, in the metric V.
    eigenvalues : ndarray
        Those of the Guttman transform's derivative, falling, without translations and rotations.
        Stress curves down along any above 1.
    escape : pandas.DataFrame or None
        For a saddle, a nearby map of lower stress, to pass as `init`.
    """

    kind: str
    step: float
    eigenvalues: FloatArray
    escape: pd.DataFrame | None


def _pairs(data: Dissimilarities, weights: FloatArray | None) -> ListedPairs:
    """With the weights divided by the largest."""
    relative = None if weights is None else weights / weights.max()
    return ListedPairs(data.n, *data.pair_indices(), relative)


def _counted(values: FloatArray, weights: FloatArray | None) -> FloatArray:
    return np.array(values) if weights is None else np.where(weights > 0, values, 0.0)


def _require_ratio(fit: MdsResult) -> None:
    if not isinstance(fit, MdsResult):
        raise NotApplicableError(
            f"fit must be a result of mds, not {type(fit).__name__}: the diagnostics take the "
            "derivatives of the stress of one square table, with a point for each object."
        )
    record = record_of(fit)
    if record.solution.minkowski != 2 or fit.approximate:
        raise NotApplicableError(
            "The diagnostics need Euclidean distances, fitted to all observed pairs."
        )
    if (loss := record.options.get("loss", "stress")) != "stress":
        raise NotApplicableError(
            f"The diagnostics take the derivatives of plain stress, and this fit has loss={loss!r}."
        )
    free = [f"{name}=" for name in ("lower", "upper") if record.options.get(name) is not None]
    if free := free + ["conditionality='row'"] * (record.options.get("conditionality") == "row"):
        raise NotApplicableError(
            f"The diagnostics need fixed disparities, and {free[0]} lets them move with the map."
        )
    if fit.type != "ratio":
        raise NotApplicableError(
            f"The diagnostics need type='ratio', not {fit.type!r}. To judge the map for its "
            "disparities, use mds(fit.dhat, fit.ndim, weightmat=fit.weightmat, init=fit.conf)."
        )


def _require_table(delta: Any, tool: str) -> None:
    if isinstance(delta, Result):
        raise NotApplicableError(
            f"{tool} takes a square table of dissimilarities, not a {type(delta).__name__}. For a "
            "fit of mds, pass fit.delta and weightmat=fit.weightmat."
        )


def _landscape(fit: MdsResult) -> tuple[ListedPairs, FloatArray, FloatArray, float]:
    """The pairs, the data and the map, both near 1 in size, and the unit of `conf`."""
    _require_ratio(fit)
    size = fit.nobj * fit.ndim
    require_memory(56.0 * size * size, f"The Hessian of {size:,} coordinates")
    record, x = record_of(fit), fit.conf.to_numpy()
    unit, dhat = float(np.abs(x).max()), np.zeros(record.data.n_pairs)
    dhat[~np.isnan(record.data.values)] = fit.residuals()["dhat"]
    delta = _counted(dhat, record.weights) / unit
    return _pairs(record.data, record.weights), delta, centred(np.ascontiguousarray(x / unit)), unit


def convergence_rate(fit: MdsResult) -> float:
    """Find the factor by which each SMACOF iteration shrinks the distance to this solution.

    It is the largest eigenvalue of the Guttman transform's derivative, rotations aside. The
    excess in stress shrinks by its square.

    Parameters
    ----------
    fit : MdsResult
        A converged ratio fit.

    Returns
    -------
    float
        Below 1 at an isolated minimum; 1 where convergence is sublinear; above 1 at a saddle;
        infinite where objects that differ coincide.

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.mds(smacofpy.datasets.load("ekman"), eps=1e-14)
    >>> round(smacofpy.diagnostics.convergence_rate(fit), 3)
    0.767
    """
    return float(curvature.spectrum(*_landscape(fit)[:3])[0][0])


def saddle_check(fit: MdsResult, *, tol: float = 1e-3) -> SaddleCheck:
    """Tell a local minimum from a saddle point, by the Hessian of stress.

    Parameters
    ----------
    fit : MdsResult
        A ratio fit. Constraints on it are ignored.
    tol : float, default 1e-3
        A relative step below this counts as none, and an eigenvalue this close to 1 as 1. The
        default suits the default `eps`; lower both for a sharper verdict.

    Returns
    -------
    SaddleCheck

    Examples
    --------
    Majorization cannot leave a line:

    >>> import smacofpy
    >>> fit = smacofpy.stress0([1.0] * 6, [[0, 0], [1, 0], [2, 0], [3, 0]], type="ratio")
    >>> check = smacofpy.diagnostics.saddle_check(fit)
    >>> check.kind, smacofpy.mds([1.0] * 6, init=check.escape).stress < fit.stress
    ('saddle', True)
    """
    tol = _checks.number("tol", tol)
    pairs, delta, x, unit = _landscape(fit)
    gradient = pairs.gradient(x, delta)[1]
    moved = max(float(np.vdot(gradient, solver_for(pairs).solve(gradient))), 0.0)
    step = math.sqrt(moved / pairs.gradient(x, delta, 0.0)[0])
    values, direction = curvature.spectrum(pairs, delta, x)
    if step > tol:
        return SaddleCheck("not stationary", step, values, None)
    if values[0] <= 1 + tol:
        return SaddleCheck("minimum" if values[0] < 1 - tol else "flat", step, values, None)
    lengths = np.outer(0.5 ** np.arange(30), [1, -1]).ravel() / np.abs(direction).max()
    maps = (x + length * direction for length in lengths)
    escape = min(maps, key=lambda y: pairs.gradient(y, delta)[0])
    return SaddleCheck(
        "saddle", step, values, pd.DataFrame(escape * unit, fit.conf.index, fit.conf.columns)
    )


def coordinate_free_update(delta: Any, distances: Any, *, weightmat: Any = None) -> pd.DataFrame:
    """Take one SMACOF step from distances to distances, without a map.

    The inner products −½ J D² J become −½ V⁺B D² BV⁺, which keeps their rank. Rounding errors
    can grow into further dimensions over many steps.

    Parameters
    ----------
    delta : DataFrame, array_like or distance matrix
        The dissimilarities.
    distances : DataFrame, array_like or distance matrix
        All Euclidean distances of some map, aligned by label. Their unit does not matter.
    weightmat : DataFrame or array_like, optional
        As in `mds`.

    Returns
    -------
    pandas.DataFrame
        The distances of that map's Guttman transform, in the data's units.

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.diagnostics.coordinate_free_update([3, 4, 5], [1, 1, 1]).round(2)
          0     1     2
    0  0.00  3.51  4.04
    1  3.51  0.00  4.51
    2  4.04  4.51  0.00
    """
    _require_table(delta, "coordinate_free_update")
    data = as_excused(delta, weightmat)
    given = as_dissimilarities(distances, name="distances")
    weights, n = as_weights(weightmat, data), data.n
    require_memory(64.0 * n * n, f"The coordinate-free update of {n:,} objects")
    labels = given.labels if given.labelled else None
    order = alignment(labels, given.n, data.labels, labelled=data.labelled, name="distances")
    if given.has_gaps:
        raise InputError("distances has missing values. Give those of all pairs.")
    d = given.square(given.values / given.values.max()).to_numpy()
    d = d if order is None else d[np.ix_(order, order)]
    spread = np.linalg.eigvalsh(-centred(centred(d * d).T))
    if spread[0] < -1e-6 * spread[-1]:
        raise InputError("distances are not those of any Euclidean map. Use those of torgerson.")

    pairs, targets = _pairs(data, weights), _counted(data.values, weights)
    above, unit = np.triu_indices(n, 1), targets.max()
    pulls = targets / unit * (1.0 if pairs.weights is None else pairs.weights)
    b = laplacian(pairs, np.divide(pulls, d[above], out=np.zeros(pairs.size), where=d[above] > 0))
    transform = solver_for(AllPairs(n, pairs.weights)).solve(b)
    products = -0.5 * transform @ (d * d) @ transform.T
    squares = np.add.outer(products.diagonal(), products.diagonal()) - 2 * products
    return data.square(np.sqrt(np.maximum(squares[above], 0)) * unit)


def lipschitz_constant(delta: Any, *, weightmat: Any = None) -> float:
    """Find how fast √(raw stress) can change with the coordinates.

    Parameters
    ----------
    delta : DataFrame, array_like or distance matrix
        The dissimilarities. Only their number and their gaps matter.
    weightmat : DataFrame or array_like, optional
        As in `mds`.

    Returns
    -------
    float
        L in |σ(X) − σ(Y)| ≤ L ‖X − Y‖: the root of V's largest eigenvalue, √n for unit weights.

    Examples
    --------
    >>> import smacofpy
    >>> smacofpy.diagnostics.lipschitz_constant([1.0] * 6)
    2.0
    """
    _require_table(delta, "lipschitz_constant")
    data, weights = as_weighted(delta, weightmat)
    if weights is None:
        return math.sqrt(data.n)
    require_memory(32.0 * data.n**2, f"The eigenvalues of the weights of {data.n:,} objects")
    pairs = _pairs(data, weights)
    return math.sqrt(np.linalg.eigvalsh(laplacian(pairs, pairs.weights))[-1] * weights.max())


def lipschitz_bound(fit: MdsResult, conf: Any) -> float:
    """Bound how much the Stress-1 of another map can differ from that of a fit.

    In the metric V, stress has Lipschitz constant 1. So no map within a distance r of one with
    Stress-1 s can fall below s − r.

    Parameters
    ----------
    fit : MdsResult
        A ratio fit.
    conf : DataFrame or array_like
        Another map, in the units of ``fit.conf``. It is neither dilated nor rotated.

    Returns
    -------
    float
        √(tr (X − Y)'V(X − Y) / Σ w d̂²).

    Examples
    --------
    >>> import smacofpy
    >>> fit = smacofpy.mds(smacofpy.datasets.load("cola"))
    >>> smacofpy.diagnostics.lipschitz_bound(fit, fit.conf.round(2)) < 0.01
    True
    """
    _require_ratio(fit)
    record = record_of(fit)
    data, weights = record.data, record.weights
    other = as_configuration(conf, data.labels, labelled=data.labelled, ndim=fit.ndim, name="conf")
    heaviest = 1.0 if weights is None else weights.max()
    shift = np.ascontiguousarray(other - record.solution.x) * math.sqrt(heaviest)
    pairs = _pairs(data, weights)
    size = float(np.abs(shift).max()) or 1.0
    squares = pairs.gradient(shift / size, np.zeros(pairs.size))[0]
    return size * math.sqrt(squares / record.solution.total)
