"""The kinds of plot of an unfolding."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd

from smacofpy import _checks, plots
from smacofpy._typing import FloatArray
from smacofpy.errors import InputError
from smacofpy.models.unfolding.problem import UnfoldingModel, UnfoldingSolution
from smacofpy.plots._pairs import mark_outliers
from smacofpy.proximities.preferences import Preferences
from smacofpy.proximities.tables import align_table
from smacofpy.results.forms import is_bounded
from smacofpy.results.outliers import discounted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WHAT = ("both", "rows", "columns")


class Drawn(Protocol):
    """What these plots read of a result."""

    type: str
    ndim: int
    nobj: int
    stress: float
    converged: bool
    history: FloatArray
    conf_row: pd.DataFrame
    conf_col: pd.DataFrame
    spp_row: pd.Series
    spp_col: pd.Series
    _data: Preferences
    _model: UnfoldingModel
    _options: Mapping[str, Any]
    _solution: UnfoldingSolution
    _distances: FloatArray


def _titled(fit: Drawn, title: str, options: dict[str, Any]) -> dict[str, Any]:
    return {"title": f"{title} (Stress-1 = {fit.stress:.3g})", **options}


def _confplot(
    fit: Drawn,
    ax: Axes | None,
    *,
    what: str = "both",
    data_units: bool = False,
    rows: dict[str, Any] | None = None,
    columns: dict[str, Any] | None = None,
    **options: Any,
) -> Axes:
    both = _checks.choice("what", what, _WHAT) == "both"
    unit = fit._solution.data_unit if _checks.flag("data_units", data_units) else 1.0
    options = _titled(fit, "Joint configuration" if both else what.capitalize(), options)
    for side, conf, own in (("row", fit.conf_row, rows), ("column", fit.conf_col, columns)):
        if what not in ("both", f"{side}s"):
            continue
        named = {"name": f"{side.capitalize()}s"} if both else {}
        try:
            ax = plots.draw_map(conf * unit, ax, **{**named, **options, **(own or {})})
        except InputError as problem:
            if not both or own:
                raise
            raise InputError(
                f"{problem} Options for one set go in rows= or columns=, as in "
                "rows={'groups': ...}."
            ) from None
        if fit._model.circle == side and fit.ndim == 2 == np.size(options.get("plot_dim", (1, 2))):
            plots.draw_circle((0, 0), unit * float(np.linalg.norm(conf.iloc[0])), ax)
    assert ax is not None
    return ax


def _shepard(fit: Drawn, ax: Axes | None, *, shepard_x: Any = None, **options: Any) -> Axes:
    data = fit._data
    x = data.values
    if shepard_x is not None:
        options.setdefault("xlabel", "Proximity")
        x = align_table(shepard_x, data.rows, data.columns, name="shepard_x").to_numpy()
    if fit.type == "ordinal":
        options.setdefault("curve", "steps")
    if fit._model.by_row:
        options.setdefault("groups", np.repeat(data.rows.to_flat_index().to_numpy(), fit.nobj))
    if is_bounded(fit._options):
        options.setdefault("curve", "dots")
    x, dhat, distances = x.ravel(), fit._solution.dhat.ravel(), fit._distances.ravel()
    ax = plots.draw_shepard(x, dhat, distances, ax, **_titled(fit, "Shepard diagram", options))
    if scale := fit._solution.loss_scale:
        scale /= fit._solution.data_unit
        marked = discounted(dhat - distances, fit._options["loss"], scale)[0]
        mark_outliers(ax, x[marked], distances[marked])
    return ax


def _stressplot(fit: Drawn, ax: Axes | None, *, what: str = "both", **options: Any) -> Axes:
    if _checks.choice("what", what, _WHAT) != "both":
        spp = fit.spp_row if what == "rows" else fit.spp_col
        return plots.draw_stress_per_point(
            spp, ax, **_titled(fit, f"Stress per {what[:-1]}", options)
        )
    if ax is not None:
        shares = [fit.spp_row.rename("row {}".format), fit.spp_col.rename("column {}".format)]
        options = _titled(fit, "Stress per point, within its set", options)
        return plots.draw_stress_per_point(pd.concat(shares), ax, **options)
    from matplotlib import pyplot

    figure, (left, right) = pyplot.subplots(1, 2, figsize=(10, 6), layout="constrained")
    figure.suptitle(_titled(fit, "Stress per point", options)["title"])
    plots.draw_stress_per_point(fit.spp_col, right, **{**options, "title": "Columns"})
    return plots.draw_stress_per_point(fit.spp_row, left, **{**options, "title": "Rows"})


def _resplot(fit: Drawn, ax: Axes | None, **options: Any) -> Axes:
    fitted = fit._solution.dhat.ravel(), fit._distances.ravel()
    return plots.draw_residuals(*fitted, ax, **_titled(fit, "Residuals", options))


def _history(fit: Drawn, ax: Axes | None, **options: Any) -> Axes:
    options = _titled(fit, "Converged" if fit.converged else "Not converged", options)
    caption = "Penalised stress" if fit._solution.other_loss is None else "Root mean loss"
    return plots.draw_history(fit.history, ax, **{"ylabel": caption, **options})


PLOTS: dict[str, Callable[..., Axes]] = {
    "confplot": _confplot,
    "Shepard": _shepard,
    "stressplot": _stressplot,
    "resplot": _resplot,
    "history": _history,
}
