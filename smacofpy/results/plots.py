"""The kinds of plot of a fit to one table of dissimilarities."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd

from smacofpy import _checks, plots
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError, OptionError
from smacofpy.plots import _tables
from smacofpy.plots._pairs import mark_outliers
from smacofpy.proximities.condensed import unfold
from smacofpy.proximities.containers import familiar
from smacofpy.proximities.labelled_pairs import pair_labels
from smacofpy.proximities.labels import is_default
from smacofpy.results.forms import is_by_row
from smacofpy.results.outliers import discounted
from smacofpy.results.pair_values import PairValues

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Drawn(Protocol):
    """What these plots read of a result."""

    type: str
    stress: float
    niter: int
    converged: bool
    history: FloatArray
    conf: pd.DataFrame
    conf_data_units: pd.DataFrame
    spp: pd.Series
    minima_map: pd.DataFrame
    _pairs: PairValues
    _options: Mapping[str, Any]


def _titled(fit: Drawn, title: str, options: dict[str, Any]) -> dict[str, Any]:
    return {"title": f"{title} (Stress-1 = {fit.stress:.3g})", **options}


def _conf(fit: Drawn, data_units: bool) -> pd.DataFrame:
    return fit.conf_data_units if _checks.flag("data_units", data_units) else fit.conf


def _fitted(fit: Drawn) -> tuple[FloatArray, FloatArray]:
    """Disparities, NaN for pairs that took no part in the fit, and distances.

    These arrays need a fraction of the memory of the table that `residuals` builds.
    """
    dhat = fit._pairs.disparities()
    if fit._pairs.given_weights is not None:
        dhat = np.where(fit._pairs.given_weights > 0, dhat, np.nan)
    return dhat, fit._pairs.distances()


def _confplot(fit: Drawn, ax: Axes | None, *, data_units: bool = False, **options: Any) -> Axes:
    return plots.draw_map(_conf(fit, data_units), ax, **_titled(fit, "Configuration", options))


def _bubbleplot(fit: Drawn, ax: Axes | None, *, data_units: bool = False, **options: Any) -> Axes:
    options = {"title": "Configuration, with stress per point as area", **options}
    return plots.draw_map(_conf(fit, data_units), ax, sizes=fit.spp, **options)


def _shepard(fit: Drawn, ax: Axes | None, *, shepard_x: Any = None, **options: Any) -> Axes:
    if is_by_row(fit._options):
        data = fit._pairs.data
        options.setdefault("groups", data.labels.to_flat_index()[data.pair_indices()[0]])
    elif not fit._pairs.has_curve or fit._options.get("smooth"):
        options.setdefault("curve", "line" if fit._pairs.has_curve else "dots")
    if fit.type == "ordinal":
        # Under tertiary ties only the means of the tie blocks are in order.
        options.setdefault("curve", "dots" if fit._options.get("ties") == "tertiary" else "steps")
    if shepard_x is not None:
        options.setdefault("xlabel", "Proximity")
    x = fit._pairs.data.values if shepard_x is None else _by_pair(shepard_x, fit)
    options = _titled(fit, "Shepard diagram", options)
    dhat, distances = _fitted(fit)
    ax = plots.draw_shepard(x, dhat, distances, ax, **options)
    if scale := (solution := fit._pairs.solution).loss_scale:
        marked = discounted(dhat - distances, fit._options["loss"], scale / solution.data_unit)[0]
        mark_outliers(ax, x[marked], distances[marked])
    return ax


def _by_pair(proximities: Any, fit: Drawn) -> FloatArray:
    """Each pair's value in a square table, one triangle of it, or a condensed vector."""
    labels = fit._pairs.data.labels
    first, second = fit._pairs.data.pair_indices()
    i, j, n = np.minimum(first, second), np.maximum(first, second), len(labels)
    if (own := pair_labels(proximities := familiar(proximities))) is not None:
        proximities = pd.DataFrame(unfold(proximities), own, own)
    if isinstance(proximities, pd.DataFrame):
        if is_default(proximities.index) and len(proximities) == proximities.shape[1]:
            proximities = proximities.set_axis(proximities.columns)
        rows = _tables.aligned(proximities, labels, "shepard_x")
        proximities = _tables.aligned(rows.T, labels, "shepard_x").T
    values = _tables.numbers(proximities, "shepard_x")
    if values.shape == (n * (n - 1) // 2,):
        return values[i * (2 * n - i - 1) // 2 + j - i - 1]
    if values.shape != (n, n):
        raise InputError(
            f"shepard_x must be a table of {n} x {n} proximities or its condensed vector, "
            f"but its shape is {values.shape}."
        )
    lower, upper = values[j, i], values[i, j]
    if not np.nan_to_num(lower).any():
        return upper
    return np.where(np.isnan(lower), upper, lower)


def _resplot(fit: Drawn, ax: Axes | None, **options: Any) -> Axes:
    options = _titled(fit, "Residuals", options)
    return plots.draw_residuals(*_fitted(fit), ax, **options)


def _stressplot(fit: Drawn, ax: Axes | None, **options: Any) -> Axes:
    return plots.draw_stress_per_point(fit.spp, ax, **_titled(fit, "Stress per point", options))


def _histogram(fit: Drawn, ax: Axes | None, **options: Any) -> Axes:
    options = {"title": "Dissimilarities", "xlabel": "Dissimilarity", **options}
    return plots.draw_histogram(
        fit._pairs.data.values, ax, weights=fit._pairs.given_weights, **options
    )


def _history(fit: Drawn, ax: Axes | None, **options: Any) -> Axes:
    ending = "Converged" if fit.converged else "Not converged"
    title = f"{ending} after {fit.niter:,} iteration{'s' * (fit.niter != 1)}"
    return plots.draw_history(fit.history, ax, **_titled(fit, title, options))


PLOTS: dict[str, Callable[..., Axes]] = {
    "confplot": _confplot,
    "Shepard": _shepard,
    "resplot": _resplot,
    "stressplot": _stressplot,
    "bubbleplot": _bubbleplot,
    "histogram": _histogram,
    "history": _history,
}


def draw_minima(fit: Drawn, ax: Axes | None, **options: Any) -> Axes:
    table = fit.minima_map
    if table.empty:
        raise OptionError("No descent converged, so there are no minima to draw. Raise itmax.")
    tiers = ["Lowest stress", "Up to 1% more", "Up to 10% more", "Higher"]
    limits = fit.stress * np.array([1 + 1e-6, 1.01, 1.1]) + 1e-6
    groups = pd.Categorical.from_codes(np.searchsorted(limits, table["stress"]), pd.Index(tiers))
    defaults: dict[str, Any] = {
        "title": "Local minima, with times reached as area",
        "labels": table["stress"].head(5).map("{:.5g}".format),
        "groups": pd.Series(groups.remove_unused_categories(), table.index),
        "sizes": table["count"],
    }
    return plots.draw_map(table[["D1", "D2"]], ax, **{**defaults, **options})
