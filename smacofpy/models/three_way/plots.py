"""The kinds of plot of a fit to several sources."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smacofpy import _checks, plots
from smacofpy._messages import listing
from smacofpy._typing import FloatArray, IndexArray
from smacofpy.errors import OptionError
from smacofpy.models.three_way.sources import SourcesResult
from smacofpy.models.unfolding.plots import PLOTS as TWO_WAY_PLOTS
from smacofpy.plots._pairs import mark_outliers
from smacofpy.proximities.labels import find
from smacofpy.results.outliers import discounted
from smacofpy.results.plots import PLOTS as MDS_PLOTS

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _place_of(fit: SourcesResult, source: Hashable) -> int:
    place = int(find(fit.sources, pd.Index([source], tupleize_cols=False))[0])
    if place < 0:
        raise OptionError(f"source must be one of {listing(fit.sources)}, not {source!r}.")
    return place


def _titled(
    fit: SourcesResult, title: str, source: Hashable, options: dict[str, Any]
) -> dict[str, Any]:
    if source is None:
        return {"title": f"{title} (Stress-1 = {fit.stress:.3g})", **options}
    k = _place_of(fit, source)
    own = np.sqrt(
        fit._misfits[k] / np.nansum(fit._pair_weights[k] * fit._solution.disparities[k] ** 2)
    )
    return {"title": f"{title} of source {source} (Stress-1 = {own:.3g})", **options}


def _chosen(fit: SourcesResult, source: Hashable) -> IndexArray:
    return np.arange(len(fit.sources)) if source is None else np.array([_place_of(fit, source)])


def _fitted(fit: SourcesResult, chosen: IndexArray) -> tuple[FloatArray, FloatArray]:
    return fit._solution.disparities[chosen].ravel(), fit._distances[chosen].ravel()


def _map(fit: Any, source: Hashable) -> pd.DataFrame:
    return fit.gspace if source is None else fit.conf[fit.sources[_place_of(fit, source)]]


def _spp(fit: Any, source: Hashable) -> pd.Series:
    return fit.spp if source is None else fit.spps.iloc[_place_of(fit, source)]


def _confplot(fit: Any, ax: Axes | None, *, source: Hashable = None, **options: Any) -> Axes:
    title = "Common space" if source is None else "Map"
    return plots.draw_map(_map(fit, source), ax, **_titled(fit, title, source, options))


def _bubbleplot(fit: Any, ax: Axes | None, *, source: Hashable = None, **options: Any) -> Axes:
    title = "Common space" if source is None else f"Map of source {source}"
    options = {"title": f"{title}, with stress per point as area", **options}
    return plots.draw_map(_map(fit, source), ax, sizes=_spp(fit, source), **options)


def _stressplot(fit: Any, ax: Axes | None, *, source: Hashable = None, **options: Any) -> Axes:
    options = _titled(fit, "Stress per point", source, options)
    return plots.draw_stress_per_point(_spp(fit, source), ax, **options)


def _saliences(fit: SourcesResult, ax: Axes | None, **options: Any) -> Axes:
    ax = plots.draw_map(fit.saliences, ax, **{"title": "Saliences of the sources", **options})
    if ax.name != "3d":  # a source is read by its direction from the origin
        ax.update_datalim([(0, 0)])
        ax.autoscale_view()
    return ax


def _shepard(fit: Any, ax: Axes | None, *, source: Hashable = None, **options: Any) -> Axes:
    chosen = _chosen(fit, source)
    delta = fit._data.values[chosen]
    if fit.type == "ordinal":
        options.setdefault("curve", "dots" if fit._options["ties"] == "tertiary" else "steps")
    if fit._options.get("conditionality") == "row":  # a curve for each row of each source
        rows = np.arange(delta.shape[0] * delta.shape[1]) if source is None else fit._data.rows
        options.setdefault("groups", rows.repeat(delta.shape[2]))
    elif source is None:
        options.setdefault("groups", fit.sources.repeat(delta[0].size))
    options = _titled(fit, "Shepard diagram", source, options)
    dhat, distances = _fitted(fit, chosen)
    ax = plots.draw_shepard(delta.ravel(), dhat, distances, ax, **options)
    if fit.loss_scale:
        scales = fit._scales[chosen].repeat(delta[0].size)
        marked = discounted(dhat - distances, fit._options["loss"], scales)[0]
        mark_outliers(ax, delta.ravel()[marked], distances[marked])
    return ax


def _resplot(
    fit: SourcesResult, ax: Axes | None, *, source: Hashable = None, **options: Any
) -> Axes:
    options = _titled(fit, "Residuals", source, options)
    return plots.draw_residuals(*_fitted(fit, _chosen(fit, source)), ax, **options)


def _sourcestress(fit: SourcesResult, ax: Axes | None, **options: Any) -> Axes:
    options = _titled(fit, "Stress per source", None, options)
    return plots.draw_stress_per_point(fit.sps, ax, **options)


def _history(fit: SourcesResult, ax: Axes | None, **options: Any) -> Axes:
    caption = {"ylabel": "Root mean loss"} if fit.loss_scale else {}
    return MDS_PLOTS["history"](fit, ax, **caption | options)


def _joint_confplot(
    fit: Any,
    ax: Axes | None,
    *,
    source: Hashable = None,
    what: str = "both",
    rows: dict[str, Any] | None = None,
    columns: dict[str, Any] | None = None,
    **options: Any,
) -> Axes:
    _checks.choice("what", what, ("both", "rows", "columns"))
    z, a = fit._solution.spaces
    maps = fit._maps(z if source is None else z @ a[_place_of(fit, source)])
    options = _titled(fit, "Common space" if source is None else "Map", source, options)
    for side, conf, own in zip(("rows", "columns"), maps, (rows, columns), strict=True):
        if what in ("both", side):
            ax = plots.draw_map(conf, ax, **{"name": side.capitalize(), **options, **(own or {})})
    assert ax is not None
    return ax


PLOTS: dict[str, Callable[..., Axes]] = {
    "confplot": _confplot,
    "saliences": _saliences,
    "Shepard": _shepard,
    "resplot": _resplot,
    "stressplot": _stressplot,
    "sourcestress": _sourcestress,
    "bubbleplot": _bubbleplot,
    "history": _history,
}

UNFOLDING_PLOTS = {kind: draw for kind, draw in PLOTS.items() if kind != "bubbleplot"}
UNFOLDING_PLOTS["confplot"] = _joint_confplot
UNFOLDING_PLOTS.update({kind: TWO_WAY_PLOTS[kind] for kind in ("stressplot", "history")})
