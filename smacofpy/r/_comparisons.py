"""Measures how far a result lies from R's."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from smacofpy.r._results import RFit
from smacofpy.tools.procrustes import standardized


@dataclass(frozen=True)
class Comparison:
    differences: dict[str, float]
    maps: tuple[pd.DataFrame, pd.DataFrame] | None = field(default=None)


def relative(ours: Any, theirs: Any) -> float:
    """The largest difference, as a share of the largest value; inf if the gaps differ."""
    a, b = np.asarray(ours, float), np.asarray(theirs, float)
    if a.shape != b.shape or (np.isnan(a) != np.isnan(b)).any():
        return np.inf
    a, b = np.nan_to_num(a), np.nan_to_num(b)
    return float(np.abs(a - b).max() / (max(np.abs(a).max(), np.abs(b).max()) or 1))


def maps_apart(ours: pd.DataFrame, theirs: Any) -> Comparison:
    x, y = ours.to_numpy(), np.asarray(theirs, float).reshape(len(ours), -1)
    if x.shape != y.shape or not np.isfinite(y).all():
        return Comparison({"shape": np.nan})
    (a, size), (b, r_size) = standardized(x), standardized(y)
    left, overlap, right = np.linalg.svd(b.T @ a)
    # The residuals themselves: 1 - overlap² would lose half the digits.
    shape = float(np.linalg.norm(a - overlap.sum() * b @ left @ right))
    both = (ours, pd.DataFrame(y, ours.index, ours.columns))
    return Comparison({"shape": shape, "size": relative(size, r_size)}, both)


def _with(maps: Comparison, **differences: float) -> Comparison:
    return Comparison(differences | maps.differences, maps.maps)


def _one_map(fit: Any, theirs: RFit) -> Comparison:
    return _with(maps_apart(fit.conf, theirs.conf), stress=abs(fit.stress - theirs.stress))


def _three_way(fit: Any, theirs: RFit) -> Comparison:
    spaces = theirs.conf.values() if isinstance(theirs.conf, dict) else theirs.conf
    each = [maps_apart(*pair) for pair in zip(fit.conf.values(), spaces, strict=True)]
    worst = pd.DataFrame([one.differences for one in each]).max(skipna=False)
    maps = max(each, key=lambda one: one.differences["shape"]).maps
    spread = {str(name): float(gap) for name, gap in worst.items()}
    return _with(Comparison(spread, maps), stress=abs(fit.stress - theirs.stress))


def _both_sets(fit: Any, theirs: RFit) -> Comparison:
    ours = pd.concat({"row": fit.conf_row, "column": fit.conf_col})
    ours.index = pd.Index([f"{side} {label}" for side, label in ours.index.to_flat_index()])
    return maps_apart(ours, np.vstack([theirs.conf_row, theirs.conf_col]))


def _unfolding(fit: Any, theirs: RFit) -> Comparison:
    stress, pstress = abs(fit.stress - theirs.stress), relative(fit.pstress, theirs.pstress)
    return _with(_both_sets(fit, theirs), stress=stress, pstress=pstress)


def _vmu(fit: Any, theirs: RFit) -> Comparison:
    ours, fitted = (r.conf_row.to_numpy() @ r.conf_col.to_numpy().T for r in (fit, theirs))
    maps = maps_apart(fit.conf_col, theirs.conf_col)
    return _with(maps, vaf=relative(fit.vaf, theirs.vaf), fitted=relative(ours, fitted))


def _drift(fit: Any, theirs: RFit) -> Comparison:
    x, y = fit.conf.to_numpy(), theirs.fitsym.conf.to_numpy()
    left, _, right = np.linalg.svd(y.T @ x)
    arrows = (theirs.driftcoor.to_numpy() - y) @ left @ right
    lengths = relative(*(np.hypot.reduce(np.asarray(a), axis=1) for a in (fit.drift, arrows)))
    maps = _one_map(fit.fitsym, theirs.fitsym)
    return _with(maps, arrows=relative(fit.drift, arrows), arrow_lengths=lengths)


def _named(*names: str) -> Callable[[Any, RFit], Comparison]:
    return lambda fit, theirs: Comparison(
        {name: relative(getattr(fit, name), getattr(theirs, name)) for name in names}
    )


def _procrustes(fit: Any, theirs: RFit) -> Comparison:
    figures = _named("yhat", "dilation", "congcoef", "r")(fit, theirs)
    return _with(maps_apart(fit.yhat, theirs.yhat), **figures.differences)


def _circle(fit: Any, theirs: RFit) -> Comparison:
    centre = float(np.hypot(fit.cx - theirs.cx, fit.cy - theirs.cy) / fit.radius)
    return Comparison({"centre": centre, "radius": relative(fit.radius, theirs.radius)})


COMPARISONS: dict[str, Callable[[Any, RFit], Comparison]] = {
    **dict.fromkeys(("mds", "stress0", "smacofSphere", "smacofConstraint", "uniscale"), _one_map),
    "smacofIndDiff": _three_way,
    "unfolding": _unfolding,
    "vmu": _vmu,
    "driftVectors": _drift,
    "Procrustes": _procrustes,
    "symdecomp": _named("m", "n"),
    "fitCircle": _circle,
    "biplotmds": _named("coefficients", "r2vec"),
}
